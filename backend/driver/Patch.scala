// Viper has no hooks for `Axioms`, `Layout`, `Solver` and `Snapshots`. So set-up writes changed copies of the few files
// concerned into a jar that goes ahead of Viper's.
package viperkit

import java.io.FileOutputStream
import java.nio.charset.StandardCharsets.UTF_8
import java.util.jar.{JarEntry, JarOutputStream}
import scala.jdk.CollectionConverters._
import scala.tools.asm.Opcodes._
import scala.tools.asm.tree._
import scala.tools.asm.{ClassReader, ClassWriter, Type}

/** Writes the jar that its argument names. A patch is left out whole if this Viper lacks a part that it changes. */
object Patch {
  private val Program = "Lviper/silver/ast/Program;"
  private val Document = "Lscala/Function1;"
  private val Text = "Ljava/lang/String;"

  def main(args: Array[String]): Unit = {
    val jar = new JarOutputStream(new FileOutputStream(args(0)), new java.util.jar.Manifest())
    def add(name: String, content: Array[Byte]): Unit = {
      jar.putNextEntry(new JarEntry(name))
      jar.write(content)
    }
    for (changed <- Seq(axioms, layout, solver).flatten.flatten) {
      val writer = new ClassWriter(ClassWriter.COMPUTE_MAXS)
      changed.accept(writer)
      add(changed.name + ".class", writer.toByteArray)
    }
    for (original <- resource(Snapshots.file); changed <- Snapshots.rewrite(new String(original, UTF_8)))
      add(Snapshots.file, changed.getBytes(UTF_8))
    jar.close()
  }

  private def axioms: Option[Seq[ClassNode]] = for {
    contributor <- read("viper/silicon/supporters/BuiltinDomainsContributor")
    analyze <- method(contributor, "analyze", s"($Program)V")
    load <- method(contributor, "loadProgramFromUrl", s"(Ljava/net/URL;)$Program")
  } yield {
    analyze.instructions.insert(new MethodInsnNode(INVOKESTATIC, "viperkit/Axioms", "analysing", analyze.desc))
    analyze.instructions.insert(new VarInsnNode(ALOAD, 1))
    val original = new MethodNode(ACC_PUBLIC, "parseAxioms", load.desc, null, null)
    load.accept(original)
    contributor.methods.add(original)
    relay(load, "viperkit/Axioms", "load", first = "Ljava/lang/Object;")(_.visitVarInsn(ALOAD, 0))
    Seq(contributor)
  }

  private def layout: Option[Seq[ClassNode]] = {
    val shapes = Seq(
      "nil" -> s"()$Document",
      "text" -> s"($Text)$Document",
      "line" -> s"($Text)$Document",
      "group" -> s"($Document)$Document",
      "nest" -> s"(I$Document)$Document",
      "pretty" -> s"(I$Document)$Text")
    for {
      base <- read("viper/silver/ast/pretty/PrettyPrintPrimitives")
      primitives = shapes.flatMap { case (name, shape) => method(base, name, shape) } if primitives.size == shapes.size
      operators <- read("viper/silver/ast/pretty/FastPrettyPrinterBase$ContOps")
      join <- method(operators, "$less$greater", s"($Document)$Document")
      left <- operators.fields.asScala.find(_.desc == Document)
    } yield {
      for (primitive <- primitives) relay(primitive, "viperkit/Layout", primitive.name)(_ => ())
      relay(join, "viperkit/Layout", "join", first = Document) { code =>
        code.visitVarInsn(ALOAD, 0)
        code.visitFieldInsn(GETFIELD, operators.name, left.name, left.desc)
      }
      Seq(base, operators)
    }
  }

  private def solver: Option[Seq[ClassNode]] = for (decider <- read("viper/silicon/decider/DefaultDeciderProvider$decider$")) yield {
    val (stock, ours) = ("viper/silicon/decider/Z3ProverStdIO", "viperkit/Solver")
    decider.methods.asScala.flatMap(_.instructions.asScala).foreach {
      case it: TypeInsnNode if it.getOpcode == NEW && it.desc == stock => it.desc = ours
      case it: MethodInsnNode if it.name == "<init>" && it.owner == stock => it.owner = ours
      case _ =>
    }
    Seq(decider)
  }

  private def resource(name: String): Option[Array[Byte]] = Option(ClassLoader.getSystemResourceAsStream(name)).map(_.readAllBytes())

  private def read(name: String): Option[ClassNode] = resource(name + ".class").map { bytes =>
    val node = new ClassNode()
    new ClassReader(bytes).accept(node, 0)
    node
  }

  private def method(owner: ClassNode, name: String, shape: String): Option[MethodNode] =
    owner.methods.asScala.find(it => it.name == name && it.desc == shape)

  /** Makes `from` call a static method with its own arguments, after one of the type `first`, which `push` supplies. */
  private def relay(from: MethodNode, owner: String, name: String, first: String = "")(push: MethodNode => Unit): Unit = {
    from.instructions.clear()
    from.tryCatchBlocks.clear()
    from.localVariables = null
    push(from)
    for ((argument, index) <- Type.getArgumentTypes(from.desc).zipWithIndex) from.visitVarInsn(argument.getOpcode(ILOAD), index + 1)
    from.visitMethodInsn(INVOKESTATIC, owner, name, s"($first${from.desc.tail}", false)
    from.visitInsn(ARETURN)
  }
}
