// The process around a verification: it takes one request at a time, from a socket or from standard input.
//
// A request is a count and that many strings, each a length and UTF-8 bytes: the verifier's name, the Viper text, and
// the verifier's arguments. A count of zero ends the process. Replies are JSON lines. A client cancels by hanging up.
package viperkit

import java.io._
import java.net.{StandardProtocolFamily, UnixDomainSocketAddress}
import java.nio.ByteBuffer
import java.nio.channels.{ServerSocketChannel, SocketChannel}
import java.nio.charset.StandardCharsets.UTF_8
import java.nio.file.attribute.BasicFileAttributes
import java.nio.file.{Files, Path, Paths}
import java.util.concurrent.Semaphore
import java.util.concurrent.atomic.AtomicBoolean
import scala.util.Try

object Worker {
  /** Silicon keeps its options in a global, so two requests must never overlap. */
  private val turn = new Semaphore(1)
  @volatile private var lastUse: Long = System.nanoTime()

  def main(args: Array[String]): Unit = {
    val replies = new FileOutputStream(FileDescriptor.out)
    System.setOut(System.err)
    args match {
      case Array(socket, idleSeconds) => listen(Paths.get(socket), idleSeconds.toLong)
      case _ =>
        serve(System.in, replies)
        exit()
    }
  }

  private def listen(socket: Path, idleSeconds: Long): Unit = {
    val server = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(UnixDomainSocketAddress.of(socket))
    def identity: Option[AnyRef] = Try(Files.readAttributes(socket, classOf[BasicFileAttributes]).fileKey).toOption
    val ours = identity
    background {
      while (true) {
        Thread.sleep(1000)
        val unwanted = System.nanoTime() - lastUse > idleSeconds * 1000000000L || identity != ours
        if (unwanted && turn.tryAcquire()) exit()
      }
    }
    while (true) {
      val client = server.accept()
      background { try serve(input(client), output(client)) finally client.close() }
    }
  }

  private def serve(from: InputStream, to: OutputStream): Unit = {
    val in = new DataInputStream(new BufferedInputStream(from))
    val replies = new Replies(to)
    var job: Option[AtomicBoolean] = None
    try {
      while (true) {
        val request = Vector.fill(in.readInt())(new String(in.readNBytes(in.readInt()), UTF_8))
        if (request.isEmpty) exit()
        turn.acquire()
        val running = new AtomicBoolean(true)
        job = Some(running)
        background {
          replies.send("accepted", "pid" -> ProcessHandle.current().pid())
          val verdict = Job.run(request(0), request(1), request.drop(2), replies)
          running.synchronized(running.set(false))
          if (!verdict.clean) killSolvers()
          replies.send(verdict.event, verdict.fields: _*)
          lastUse = System.nanoTime()
          turn.release()
        }
      }
    } catch {
      case _: IOException => job.foreach(cancel)
    }
  }

  /** Without its solver a verification ends at once. One that computes on regardless ends with the process. */
  private def cancel(running: AtomicBoolean): Unit = {
    val deadline = System.nanoTime() + 3000000000L
    while (running.get) {
      if (System.nanoTime() > deadline) exit()
      // The lock keeps this from hitting the solver of the next request.
      running.synchronized(if (running.get) killSolvers())
      Thread.sleep(50)
    }
  }

  private def killSolvers(): Unit = ProcessHandle.current().descendants().forEach(solver => solver.destroyForcibly())

  private def exit(): Unit = {
    killSolvers()
    Runtime.getRuntime.halt(0)
  }

  private def background(work: => Unit): Unit = {
    val thread = new Thread(() => work)
    thread.setDaemon(true)
    thread.start()
  }

  // The streams of java.nio.channels.Channels share a lock, so a pending read would block every reply.
  private def input(channel: SocketChannel): InputStream = new InputStream {
    override def read(bytes: Array[Byte], at: Int, count: Int): Int = channel.read(ByteBuffer.wrap(bytes, at, count))
    override def read(): Int = {
      val one = new Array[Byte](1)
      if (read(one, 0, 1) < 0) -1 else one(0) & 0xff
    }
  }

  private def output(channel: SocketChannel): OutputStream = new OutputStream {
    override def write(byte: Int): Unit = write(Array(byte.toByte), 0, 1)
    override def write(bytes: Array[Byte], at: Int, count: Int): Unit = {
      val buffer = ByteBuffer.wrap(bytes, at, count)
      while (buffer.hasRemaining) channel.write(buffer)
    }
  }
}

/** Writes events as JSON lines. A client that has gone is noticed by the reader, so writing never fails. */
final class Replies(to: OutputStream) {
  def send(event: String, fields: (String, Any)*): Unit = synchronized {
    try to.write((json(Map("event" -> event) ++ fields) + "\n").getBytes(UTF_8))
    catch { case _: IOException => }
  }

  private def json(value: Any): String = value match {
    case None => "null"
    case Some(inner) => json(inner)
    case text: String =>
      "\"" + text.flatMap(c => if (c < ' ' || c == '"' || c == '\\') "\\" + "u%04x".format(c.toInt) else c.toString) + "\""
    case fields: Map[_, _] => fields.map { case (key, item) => json(key) + ":" + json(item) }.mkString("{", ",", "}")
    case items: Seq[_] => items.map(json).mkString("[", ",", "]")
    case other => other.toString
  }
}
