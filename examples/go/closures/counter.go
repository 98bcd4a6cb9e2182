// Package counter makes counters whose state only their closures can reach.
package counter

/*@
pred at(cell *int, value int) { acc(cell) && *cell == value }

requires at(cell, value)
ensures  at(cell, value+1) && next == value+1
func counts(ghost cell *int, ghost value int) (next int)
@*/

// @ ensures at(cell, start) && counter implements counts{cell: cell}
func New(start int) (counter func( /*@ ghost int @*/ ) int /*@, ghost cell *int @*/) {
	count /*@@@*/ := start
	counter =
		// @ preserves acc(&count)
		// @ ensures   count == old(count)+1 && next == count
		func /*@ step @*/ ( /*@ ghost value int @*/ ) (next int) {
			count++
			return count
		}
	/*@
	proof counter implements counts{cell: &count} {
		unfold at(&count, value)
		next = counter(value) as step
		fold at(&count, value+1)
	}
	fold at(&count, start)
	@*/
	return counter /*@, &count @*/
}

func independent() {
	a /*@, x @*/ := New(40)
	b /*@, y @*/ := New(98)
	a( /*@ 40 @*/ )           /*@ as counts{cell: x} @*/
	second := a( /*@ 41 @*/ ) /*@ as counts{cell: x} @*/
	first := b( /*@ 98 @*/ )  /*@ as counts{cell: y} @*/
	// @ assert second+first == 141
	//:: ExpectedOutput(precondition_error:permission_error)
	a( /*@ 41 @*/ ) /*@ as counts{cell: x} @*/
	_, _ = first, second
}
