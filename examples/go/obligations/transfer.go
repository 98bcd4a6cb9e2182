// ##(--obligations)

// Package transfer moves money between two accounts. No goroutine waits for ever: the mutexes are locked in one
// order, and whoever holds one unlocks it after finitely many steps.
package transfer

import "sync"

type Account struct {
	mu      sync.Mutex
	balance int
}

/*@
pred funds(a *Account) { acc(&a.balance) }

pred (a *Account) Open() { a != nil && acc(a.mu.LockP(), _) && a.mu.LockInv() == funds{a} }
@*/

// @ requires acc(from.Open(), _) && acc(to.Open(), _)
// @ requires waitsBelow(level(&from.mu)) && level(&from.mu) < level(&to.mu)
// @ decreases
func Move(from, to *Account, amount int) {
	// @ unfold acc(from.Open(), _)
	// @ unfold acc(to.Open(), _)
	from.mu.Lock()
	defer from.mu.Unlock()
	to.mu.Lock()
	defer to.mu.Unlock()
	// @ unfold funds{from}()
	// @ unfold funds{to}()
	from.balance -= amount
	to.balance += amount
	// @ fold funds{from}()
	// @ fold funds{to}()
}

// @ ensures a.Open() && b.Open() && waitsBelow(level(&a.mu)) && level(&a.mu) < level(&b.mu)
// @ decreases
func open() (a, b *Account) {
	a, b = new(Account), new(Account)
	// @ fold funds{a}()
	// @ fold funds{b}()
	// @ a.mu.SetInv(funds{a})
	// @ b.mu.SetInvAbove(funds{b}, &a.mu)
	// @ fold a.Open()
	// @ fold b.Open()
	return a, b
}

func inOneDirection() {
	a, b := open()
	go Move(a, b, 5)
	Move(a, b, 7)
}

func deadlocks() {
	a, b := open()
	go Move(a, b, 5)
	//:: ExpectedOutput(precondition_error:assertion_error)
	Move(b, a, 7)
}

//:: ExpectedOutput(body.leaks:leak.lock)
// @ requires acc(a.Open(), _) && waitsBelow(level(&a.mu))
func forgetsToUnlock(a *Account, early bool) {
	// @ unfold acc(a.Open(), _)
	a.mu.Lock()
	if early {
		return
	}
	a.mu.Unlock()
}

// @ requires acc(a.Open(), _) && waitsBelow(level(&a.mu))
func spinsWhileHolding(a *Account) {
	// @ unfold acc(a.Open(), _)
	a.mu.Lock()
	//:: ExpectedOutput(loop.may.block:leak.lock)
	for {
	}
}
