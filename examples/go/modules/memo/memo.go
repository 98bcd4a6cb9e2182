// @ pkgInvariant Table()

// Package memo remembers Fibonacci numbers in a global table. Its invariant is exclusive: callers pass it along.
package memo

var table /*@@@*/ = map[int]int{0: 0, 1: 1}

/*@
ghost
requires 0 <= n
decreases n
pure func fib(n int) int { return n < 2 ? n : fib(n-1) + fib(n-2) }

pred Table() {
	acc(&table) && acc(table) && 0 elem table && 1 elem table &&
	forall n int :: {n elem table} n elem table ==> 0 <= n && table[n] == fib(n)
}
@*/

func init() {
	// @ fold Table()
}

// @ requires  0 <= n
// @ preserves Table()
// @ ensures   value == fib(n)
// @ decreases n
func Fib(n int) (value int) {
	// @ unfold Table()
	value, known := table[n]
	// @ fold Table()
	if !known {
		value = Fib(n-1) + Fib(n-2)
		// @ unfold Table()
		table[n] = value
		// @ fold Table()
	}
	return value
}

// @ preserves Table()
func poisons() {
	// @ unfold Table()
	table[1] = 7
	//:: ExpectedOutput(fold_error:assertion_error)
	// @ fold Table()
}

func lacksTheInvariant() int {
	//:: ExpectedOutput(precondition_error:permission_error)
	return Fib(3)
}
