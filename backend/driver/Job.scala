// One verification: runs a Viper frontend with its default plugins, and reports members and failures as they come.
package viperkit

import java.nio.file.{Path, Paths}
import org.rogach.scallop.exceptions.ScallopException
import scala.collection.mutable
import scala.util.Try
import viper.silicon.decider.PathConditionStack
import viper.silicon.logger.{NoopMemberSymbExLog, SymbExLogger}
import viper.silicon.{Silicon, SiliconFrontend}
import viper.silver.ast
import viper.silver.ast.utility.FileLoader
import viper.silver.frontend.{DefaultStates, SilFrontend}
import viper.silver.logger.SilentLogger
import viper.silver.reporter._
import viper.silver.verifier._

/** The last event of a request. After one that is not `clean`, solvers may still be running. */
final case class Verdict(event: String, clean: Boolean, fields: (String, Any)*)

object Job {
  val file: Path = Paths.get("program.vpr")

  def run(verifier: String, text: String, arguments: Seq[String], replies: Replies): Verdict =
    try new Job(verifier, replies).run(text, arguments)
    catch {
      case wrong: ScallopException => refused(s"wrong arguments for the verifier: ${wrong.message}", None)
      case fault: Throwable => crashed(fault)
    }

  def refused(message: String, position: Option[Any]): Verdict =
    Verdict("refused", clean = true, "message" -> message, "position" -> position)

  def crashed(fault: Throwable): Verdict = {
    val cause = Iterator.iterate(fault)(_.getCause).takeWhile(_ != null).take(20).toSeq.last
    Verdict("crashed", clean = false, "message" -> cause.toString)
  }

  def range(position: ast.Position): Option[Map[String, Seq[Int]]] = position match {
    case source: ast.AbstractSourcePosition if source.file != null && source.file.getFileName == file =>
      val end = source.end.getOrElse(source.start)
      Some(Map("start" -> Seq(source.start.line, source.start.column), "end" -> Seq(end.line, end.column)))
    case _ => None
  }

  def describe(error: VerificationError): Map[String, Any] = Map(
    "error" -> error.id,
    "reason" -> error.reason.id,
    "message" -> error.readableMessage(false, false),
    // The position of a failed assertion is that of its expression; the statement's is wanted.
    "at" -> range(error.offendingNode.pos).orElse(range(error.pos)),
    "because" -> range(error.reason.pos))

  def errorsOf(result: VerificationResult): Seq[AbstractError] = result.transformedResult() match {
    case Success => Nil
    case Failure(errors) => errors
  }
}

final class Job(verifier: String, replies: Replies) extends Reporter {
  import Job._

  val name: String = "viperkit"
  private val frontend: SilFrontend with Hooks = if (verifier == "carbon") new CarbonRun(this) else new SiliconRun(this)
  private var result: Option[VerificationResult] = None
  private var complaint: Option[Verdict] = None

  /** The member of the text that each verified member stands for: plugins add members, such as termination proofs. */
  private var owners = Map.empty[String, String]
  private val waiting = mutable.Set.empty[String]
  private val millis = mutable.Map.empty[String, Long].withDefaultValue(0)
  private val raised = mutable.LinkedHashSet.empty[(Map[String, Any], String)]
  private val failed = mutable.Set.empty[String]

  def run(text: String, arguments: Seq[String]): Verdict = {
    val loader = new FileLoader {
      def loadContent(path: Path): Try[String] =
        Try(if (path == file) text else throw new java.io.IOException("only standard imports are available"))
    }
    try frontend.execute(arguments ++ Seq("--ignoreFile", file.toString), Some(loader))
    finally Try(frontend.verifier.stop())
    complaint.orElse(result.map(verdict)).getOrElse(refused("the verifier's arguments ask for no verification", None))
  }

  def concluded(outcome: VerificationResult): Unit = result = Some(outcome)

  def planned(written: ast.Program, verified: ast.Program): Unit = synchronized {
    val names = written.members.map(_.name).toSet
    val members = (verified.functions ++ verified.predicates ++ verified.methods).map(_.name)
    val proof = "(.*?)(_pres|_posts)?_termination_proof.*".r
    owners = members.map {
      case member @ proof(base, part) if !names(member) =>
        val candidates = Seq(base + Option(part).getOrElse(""), base).filter(names)
        // With both `f` and `f_pres` in the text the name is ambiguous, and the proof then stands for itself.
        member -> (if (candidates.distinct.size == 1) candidates.head else member)
      case member => member -> member
    }.toMap
    waiting ++= members
    replies.send("planned", "members" -> members.size)
  }

  def started(member: ast.Member): Unit = synchronized(replies.send("started", "name" -> owner(member.name)))

  private def owner(member: String): String = owners.getOrElse(member, member)

  def report(message: Message): Unit = synchronized {
    message match {
      case done: EntitySuccessMessage => finished(done.concerning, done.verificationTime, Success)
      case done: EntityFailureMessage => finished(done.concerning, done.verificationTime, done.result)
      case invalid: InvalidArgumentsReport =>
        complaint = Some(refused(invalid.errors.map(_.readableMessage).mkString(" "), None))
      case exception: ExceptionReport => complaint = Some(crashed(exception.e))
      case missing: MissingDependencyReport => complaint = Some(Verdict("crashed", false, "message" -> missing.text))
      case _ =>
    }
  }

  private def finished(member: Entity, time: Long, raw: VerificationResult): Unit = if (verifier == "silicon") {
    val name = owner(member.name)
    val errors = errorsOf(frontend.plugins.mapEntityVerificationResult(member, raw))
    val failures = errors.collect { case error: VerificationError => describe(error) }.distinct
    raised ++= failures.map(_ -> name)
    if (errors.nonEmpty) failed += name
    millis(name) += time
    waiting -= member.name
    replies.send("stopped", "name" -> name, "failures" -> failures.map(_ + ("member" -> name)))
    if (!waiting.exists(owner(_) == name))
      replies.send("member", "name" -> name, "verified" -> !failed(name), "millis" -> millis(name))
  }

  private def verdict(outcome: VerificationResult): Verdict = {
    val errors = errorsOf(outcome)
    errors.find(!_.isInstanceOf[VerificationError]) match {
      case Some(error @ (_: ParseReport | _: TypecheckerError | _: ConsistencyError | _: CliOptionError)) =>
        refused(error.readableMessage.split("\\. Occurred while parsing").head, range(error.pos))
      case Some(AbortedExceptionally(fault)) => crashed(fault)
      case Some(other) => Verdict("crashed", clean = false, "message" -> other.readableMessage)
      case None if frontend.state != DefaultStates.Verification || (errors.isEmpty && outcome != Success) =>
        Verdict("crashed", clean = false, "message" -> "the verifier stopped without a result")
      case None =>
        val failures = errors.collect { case error: VerificationError => describe(error) }.distinct.flatMap { failure =>
          val members = raised.toSeq.collect { case (`failure`, member) => member }
          if (members.isEmpty) Seq(failure) else members.map(member => failure + ("member" -> member))
        }
        Verdict("finished", clean = true, "failures" -> failures)
    }
  }
}

/** Takes the result before the stock `finish`, which merges failures that read alike. */
trait Hooks extends SilFrontend {
  def job: Job

  override def finish(): Unit = job.concluded(plugins.beforeFinish(result.transformedResult()))

  private var written: Option[ast.Program] = None

  override def verification(): Unit = {
    written = program
    super.verification()
  }

  def plan(verified: ast.Program): Unit = job.planned(written.getOrElse(verified), verified)
}

final class SiliconRun(val job: Job) extends SiliconFrontend(job, SilentLogger().get) with Hooks {
  override def createVerifier(command: String): Silicon = {
    siliconInstance = new Silicon(job, Nil) {
      override def start(): Unit = {
        // Silicon reports only the end of a member; its execution logger also sees the start.
        symbExLog = new SymbExLogger[NoopMemberSymbExLog.type] {
          override def newEntityLogger(member: ast.Member, conditions: PathConditionStack): NoopMemberSymbExLog.type = {
            job.started(member)
            NoopMemberSymbExLog
          }
        }
        super.start()
      }

      override def verify(program: ast.Program): VerificationResult = {
        plan(program)
        super.verify(program)
      }
    }
    siliconInstance
  }
}

final class CarbonRun(val job: Job) extends viper.carbon.CarbonFrontend(job, SilentLogger().get) with Hooks {
  override def verification(): Unit = {
    program.foreach(plan)
    super.verification()
  }
}
