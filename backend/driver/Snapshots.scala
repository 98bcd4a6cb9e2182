// Two applications of a function that reads a range of locations are equal if their snapshots of that range are. So
// Silicon has the solver look for a difference between any two snapshots, at up to four unknown locations, and each of
// those starts the program's quantifiers anew. This states the same fact with one unknown location for each pair.
package viperkit

import java.nio.charset.StandardCharsets.UTF_8
import java.security.MessageDigest

object Snapshots {
  /** The template of Silicon's axioms for a field. */
  val file = "field_value_functions_axioms.smt2"

  /** The SHA-256 of the one formula that `Replacement` is known to be equivalent to. */
  private val Known = "8a7612b6b12df68820b393f85cf58d010e6cf90ca2f1074004d4d28a8b0f7ff5"

  private val Declaration = "(declare-fun $FVF.difference_$FLD$ ($FVF<$FLD$> $FVF<$FLD$>) $Ref)\n\n"
  private val Replacement =
    """(let ((at ($FVF.difference_$FLD$ vs ws)))
      |      (or (= vs ws)
      |          (and (= at ($FVF.difference_$FLD$ ws vs))
      |               (or (not (= (Set_in at ($FVF.domain_$FLD$ vs)) (Set_in at ($FVF.domain_$FLD$ ws))))
      |                   (and (Set_in at ($FVF.domain_$FLD$ vs))
      |                        (not (= ($FVF.lookup_$FLD$ vs at) ($FVF.lookup_$FLD$ ws at))))))))""".stripMargin

  /** Replaces the body of the first axiom, and keeps its variables, its trigger and the file's licence notice. */
  def rewrite(template: String): Option[String] = template match {
    case Parts(notice, start, body, rest) if digest(start + body) == Known => Some(notice + Declaration + start + Replacement + rest)
    case _ => None
  }

  private val Parts = """(?s)(.*?)(\(assert .*?\(!\s+)(.*?)(\n    :pattern .*)""".r

  private def digest(text: String): String =
    MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)).map("%02x".format(_)).mkString
}
