// @ dup pkgInvariant acc(mu.LockP(), _) && mu.LockInv() == counted{}

// Package tickets hands out numbers to any goroutine. Its invariant is duplicable, so callers need to hold nothing.
package tickets

import "sync"

var mu = &sync.Mutex{}
var issued /*@@@*/ int

// @ pred counted() { acc(&issued) && 0 <= issued }

func init() {
	// @ fold counted{}()
	// @ mu.SetInv(counted{})
}

// @ ensures 0 < ticket
func Next() (ticket int) {
	// @ openDupPkgInv
	mu.Lock()
	// @ unfold counted{}()
	issued++
	ticket = issued
	// @ fold counted{}()
	mu.Unlock()
	return ticket
}

func peeksWithoutTheLock() int {
	// @ openDupPkgInv
	//:: ExpectedOutput(assignment_error:permission_error)
	return issued
}
