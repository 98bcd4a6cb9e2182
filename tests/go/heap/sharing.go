// A .go file needs no `@`: what has its address taken is on the heap.
package sharing

import "math"

type limits struct {
	counts [math.MaxInt8]int
}

// @ preserves acc(p)
// @ ensures *p == old(*p) + 1
func bump(p *int) { *p++ }

// @ requires acc(p)
func keep(p *int) {}

func local() {
	n := 1
	bump(&n)
	// @ assert n == 2
	//:: ExpectedOutput(assert_error:assertion_error)
	// @ assert n == 1
}

// @ ensures r == n + 1
func parameter(n int) (r int) {
	bump(&n)
	return n
}

func field() {
	var l limits
	bump(&l.counts[3])
	// @ assert len(l.counts) == 127 && l.counts[3] == 1 && l.counts[4] == 0
}

func givenAway() {
	n := 1
	keep(&n)
	//:: ExpectedOutput(assignment_error:permission_error)
	n = 2
}

var total int

// @ preserves acc(&total)
func count() { total++ }

func countWithoutPermission() {
	//:: ExpectedOutput(assignment_error:permission_error)
	total = 1
}
