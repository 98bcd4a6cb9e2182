// Lays out text for Viper's printers, through which every formula passes on its way to the solver. Viper's own layout
// allocates several closures for each word, and takes two fifths of the verifier's time in Java.
//
// A group stays on one line if it fits there. Otherwise each of its own breaks starts a new line.
package viperkit

import scala.runtime.AbstractFunction1

object Layout {
  /** Viper types its documents as functions, but only its layout calls them. */
  private sealed abstract class Document(val width: Long) extends AbstractFunction1[Any, Any] {
    def apply(unused: Any): Any = throw new UnsupportedOperationException("this Viper has an unknown kind of layout")
  }
  private final class Text(val text: String) extends Document(text.length)
  private final class Break(val flat: String) extends Document(1)
  private final class Group(val inner: Document) extends Document(inner.width)
  private final class Nested(val indent: Int, val inner: Document) extends Document(inner.width)
  private final class Joined(val left: Document, val right: Document) extends Document(left.width + right.width)

  /** A stack of what remains to be written, since documents can be very deep. */
  private final class Pending(val document: Document, val indent: Int, val isFlat: Boolean, val rest: Pending)

  private def own(document: Any => Any): Document = document.asInstanceOf[Document]

  val nil: Any => Any = new Text("")
  def text(text: String): Any => Any = new Text(text)
  def line(flat: String): Any => Any = new Break(flat)
  def group(inner: Any => Any): Any => Any = new Group(own(inner))
  def nest(indent: Int, inner: Any => Any): Any => Any = new Nested(indent, own(inner))
  def join(left: Any => Any, right: Any => Any): Any => Any = new Joined(own(left), own(right))

  def pretty(width: Int, whole: Any => Any): String = {
    val out = new java.lang.StringBuilder
    var lineStart = 0
    var pending = new Pending(own(whole), 0, false, null)
    while (pending != null) {
      val now = pending
      pending = now.rest
      now.document match {
        case it: Joined =>
          pending = new Pending(it.left, now.indent, now.isFlat, new Pending(it.right, now.indent, now.isFlat, pending))
        case it: Text => out.append(it.text)
        case it: Nested => pending = new Pending(it.inner, now.indent + it.indent, now.isFlat, pending)
        case it: Group => pending = new Pending(it.inner, now.indent, out.length - lineStart + it.width <= width, pending)
        case it: Break if now.isFlat => out.append(it.flat)
        case _: Break =>
          lineStart = out.append('\n').length
          out.append(" ".repeat(now.indent))
      }
    }
    out.toString
  }
}
