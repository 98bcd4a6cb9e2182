// Silicon parses its axioms for sequences, sets, multisets and maps anew for every program, which is most of the time
// that a small program takes. This remembers the results, which are immutable, and loads nothing for a kind of
// collection that the program does not use.
package viperkit

import java.net.URL
import scala.collection.concurrent.TrieMap
import viper.silver.ast.{Domain, Program}

object Axioms {
  private val parsed = TrieMap.empty[String, Program]

  private val analysed = new ThreadLocal[Program]

  def analysing(program: Program): Unit = analysed.set(program)

  def load(contributor: AnyRef, url: URL): Program = {
    val name = contributor.getClass.getMethod("sourceDomainName").invoke(contributor).toString
    val instances = contributor.getClass.getMethod("computeGroundTypeInstances", classOf[Program])
    val isUnused = Option(analysed.get).exists(instances.invoke(contributor, _).asInstanceOf[Iterable[_]].isEmpty)
    analysed.remove()
    if (isUnused) return Program(Seq(Domain(name, Nil, Nil)()), Nil, Nil, Nil, Nil, Nil)()
    def parse = contributor.getClass.getMethod("parseAxioms", classOf[URL]).invoke(contributor, url).asInstanceOf[Program]
    // A file that the user names may change between requests.
    if (url.getProtocol == "jar") parsed.getOrElseUpdate(url.toString, parse) else parse
  }
}
