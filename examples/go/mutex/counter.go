package counter

import "sync"

// Counter counts events from many goroutines.
type Counter struct {
	mu    sync.Mutex
	count int
}

/*@
pred counted(c *Counter) { acc(&c.count) && 0 <= c.count }

pred (c *Counter) Ready() { c != nil && acc(c.mu.LockP(), _) && c.mu.LockInv() == counted{c} }
@*/

// @ ensures c.Ready()
func New() (c *Counter) {
	c = &Counter{}
	// @ fold counted{c}()
	// @ c.mu.SetInv(counted{c})
	// @ fold c.Ready()
	return c
}

// @ requires acc(c.Ready(), _)
// @ ensures  0 < n
func (c *Counter) Next() (n int) {
	// @ unfold acc(c.Ready(), _)
	c.mu.Lock()
	defer c.mu.Unlock()
	// @ unfold counted{c}()
	// @ defer fold counted{c}()
	c.count++
	return c.count
}

func countTwice() {
	c := New()
	go c.Next()
	go c.Next()
}
