package units

const Dozen = 12

// @ requires 0 <= n
// @ ensures  n < grown
func Grow(n int) (grown int) { return n + 1 }

// @ decreases
// @ pure
func Half(n int) int { return n / 2 }
