// Silicon waits for Z3 to confirm each command, and there are thousands in a proof. This lets both work at once.
package viperkit

import viper.silicon.decider.{TermToSMTLib2Converter, Z3ProverStdIO}
import viper.silicon.state.IdentifierFactory
import viper.silver.reporter.Reporter

/** Reads confirmations late, but always before the next answer: none is believed after a command that Z3 refused. */
final class Solver(id: String, converter: TermToSMTLib2Converter, names: IdentifierFactory, reporter: Reporter)
    extends Z3ProverStdIO(id, converter, names, reporter) {
  private var unconfirmed = 0

  override def readSuccess(): Unit = {
    unconfirmed += 1
    if (unconfirmed == Solver.MostUnconfirmed) confirm()
  }

  override def readLine(): String = {
    confirm()
    super.readLine()
  }

  override def statistics(): viper.silicon.Map[String, String] = {
    confirm()
    super.statistics()
  }

  override def stop(): Unit = {
    super.stop()
    unconfirmed = 0
  }

  private def confirm(): Unit = {
    val count = unconfirmed
    unconfirmed = 0
    for (_ <- 1 to count) super.readSuccess()
  }
}

private object Solver {
  /** Z3 stops reading once its unread replies fill the pipe. This many fit the smallest, even if each is a warning. */
  final val MostUnconfirmed = 32
}
