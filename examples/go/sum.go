package sum

// Sum adds the numbers from 1 to n.
//
// @ requires 0 <= n
// @ ensures  2*total == n*(n+1)
// @ decreases
func Sum(n int) (total int) {
	// @ invariant 0 <= i && i <= n && 2*total == i*(i+1)
	// @ decreases n - i
	for i := 0; i < n; i++ {
		total += i + 1
	}
	return total
}
