package search

// Search finds x in a sorted slice, or returns -1.
//
// @ preserves acc(s, 1/2)
// @ requires  forall i, j int :: {&s[i], &s[j]} 0 <= i && i < j && j < len(s) ==> s[i] <= s[j]
// @ ensures   -1 <= at && at < len(s)
// @ ensures   at >= 0 ==> s[at] == x
// @ ensures   at < 0 ==> forall i int :: {&s[i]} 0 <= i && i < len(s) ==> s[i] != x
// @ decreases
func Search(s []int, x int) (at int) {
	low, high := 0, len(s)
	// @ invariant acc(s, 1/4) && 0 <= low && low <= high && high <= len(s)
	// @ invariant forall i, j int :: {&s[i], &s[j]} 0 <= i && i < j && j < len(s) ==> s[i] <= s[j]
	// @ invariant forall i int :: {&s[i]} (0 <= i && i < low) || (high <= i && i < len(s)) ==> s[i] != x
	// @ decreases high - low
	for low < high {
		switch middle := low + (high-low)/2; {
		case s[middle] < x:
			low = middle + 1
		case s[middle] > x:
			high = middle
		default:
			return middle
		}
	}
	return -1
}
