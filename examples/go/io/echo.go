// ##(--obligations --ioContracts)

// Package echo is a server whose net says: accept a client, read from it, write that back and note the visit in
// either order, close the connection, and start again. The note is optional. It may do nothing else, and may not stall.
package echo

import (
	"net"
	"os"
	// @ "viperkit/petri"
)

const limit = 512

/*@
io pred serveIO(from Place, l net.Listener) {
	net.AcceptIO(from, l, ?conn, ?failure, ?accepted) &&
	(failure == nil ? sessionIO(accepted, l, conn) : serveIO(accepted, l))
}

io pred sessionIO(from Place, l net.Listener, conn net.Conn) {
	net.ReadIO(from, conn, limit, ?data, _, ?heard) && petri.SplitIO(heard, ?toReply, ?toNote) &&
	net.WriteIO(toReply, conn, data, _, ?replied) &&
	os.WriteIO(toNote, os.Stderr, seq[byte]{'.'}, _, ?noted) && petri.SkipIO(toNote, noted) &&
	petri.JoinIO(replied, noted, ?both) && net.CloseIO(both, conn, _, ?closed) && serveIO(closed, l)
}
@*/

// @ requires l != nil && token(at, 2) && serveIO(at, l)
func Serve(l net.Listener, verbose bool /*@, ghost at Place @*/) {
	// @ invariant token(at, 1) && serveIO(at, l)
	for {
		// @ unfold serveIO(at, l)
		conn, err /*@, accepted @*/ := l.Accept( /*@ at @*/ )
		// @ at = accepted
		if err != nil {
			continue
		}
		// @ unfold sessionIO(at, l, conn)
		buffer := make([]byte, limit)
		n, _ /*@, heard @*/ := conn.Read(buffer /*@, at @*/)
		// @ reply, note := petri.Split(heard)
		if verbose {
			dot := []byte{'.'}
			// @ assert seq(dot) == seq[byte]{'.'}
			_, _ /*@, note @*/ = os.Stderr.Write(dot /*@, note @*/)
		} else {
			// @ note = petri.Skip(note)
		}
		_, _ /*@, reply @*/ = conn.Write(buffer[:n] /*@, reply @*/)
		// @ both := petri.Join(reply, note)
		_ /*@, at @*/ = conn.Close( /*@ both @*/ )
	}
}

// @ requires conn != nil && token(at, 2) && sessionIO(at, l, conn)
func repliesWithTheWholeBuffer(l net.Listener, conn net.Conn /*@, ghost at Place @*/) {
	// @ unfold sessionIO(at, l, conn)
	buffer := make([]byte, limit)
	_, _ /*@, at @*/ = conn.Read(buffer /*@, at @*/)
	// @ reply, _ := petri.Split(at)
	//:: ExpectedOutput(precondition_error:permission_error)
	conn.Write(buffer /*@, reply @*/)
}

// @ requires conn != nil && token(at, 2) && sessionIO(at, l, conn)
func hangsUp(l net.Listener, conn net.Conn /*@, ghost at Place @*/) {
	// @ unfold sessionIO(at, l, conn)
	//:: ExpectedOutput(precondition_error:permission_error)
	conn.Close( /*@ at @*/ )
}

// @ requires token(at, 2) && serveIO(at, l)
func idles(l net.Listener /*@, ghost at Place @*/) {
	//:: ExpectedOutput(invariant_preservation_error:measure.not.decreasing)
	// @ invariant token(at, 1)
	for {
	}
}
