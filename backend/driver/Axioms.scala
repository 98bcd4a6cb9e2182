// Silicon parses its axioms for sequences, sets, multisets and maps anew for every program, which is most of the time
// that a small program takes. It has no hook for that, so set-up writes a copy of the one class concerned in which
// the loading method remembers its results, and loads nothing for a kind of collection that the program does not use.
// The parsed axioms are immutable.
package viperkit

import java.io.FileOutputStream
import java.net.URL
import java.util.jar.{JarEntry, JarOutputStream}
import scala.collection.concurrent.TrieMap
import scala.tools.asm.Opcodes._
import scala.tools.asm.{ClassReader, ClassVisitor, ClassWriter, MethodVisitor}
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

/** Writes the jar that its argument names. A Silicon without the method is left as it is. */
object PatchAxioms {
  private val file = "viper/silicon/supporters/BuiltinDomainsContributor.class"
  private val loader = "loadProgramFromUrl"
  private val program = "Lviper/silver/ast/Program;"

  def main(args: Array[String]): Unit = {
    val jar = new JarOutputStream(new FileOutputStream(args(0)), new java.util.jar.Manifest())
    for (original <- Option(ClassLoader.getSystemResourceAsStream(file))) {
      jar.putNextEntry(new JarEntry(file))
      jar.write(patch(original.readAllBytes()))
    }
    jar.close()
  }

  private def patch(original: Array[Byte]): Array[Byte] = {
    val writer = new ClassWriter(0)
    val visitor = new ClassVisitor(ASM9, writer) {
      override def visitMethod(access: Int, name: String, shape: String, generic: String, raises: Array[String]): MethodVisitor =
        if (name == "analyze" && shape == s"($program)V") {
          new MethodVisitor(ASM9, super.visitMethod(access, name, shape, generic, raises)) {
            override def visitCode(): Unit = {
              super.visitCode()
              super.visitVarInsn(ALOAD, 1)
              super.visitMethodInsn(INVOKESTATIC, "viperkit/Axioms", "analysing", shape, false)
            }
          }
        } else if (name != loader || shape != s"(Ljava/net/URL;)$program") super.visitMethod(access, name, shape, generic, raises)
        else {
          val relay = super.visitMethod(access, name, shape, generic, raises)
          relay.visitCode()
          relay.visitVarInsn(ALOAD, 0)
          relay.visitVarInsn(ALOAD, 1)
          relay.visitMethodInsn(INVOKESTATIC, "viperkit/Axioms", "load", s"(Ljava/lang/Object;Ljava/net/URL;)$program", false)
          relay.visitInsn(ARETURN)
          relay.visitMaxs(2, 2)
          relay.visitEnd()
          super.visitMethod(ACC_PUBLIC, "parseAxioms", shape, generic, raises)
        }
    }
    new ClassReader(original).accept(visitor, 0)
    writer.toByteArray
  }
}
