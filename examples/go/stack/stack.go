package stack

type node[T any] struct {
	item T
	next *node[T]
}

// Stack is a last-in, first-out collection.
type Stack[T any] struct {
	top *node[T]
}

/*@
pred (n *node[T]) chain() { acc(n) && (n.next != nil ==> n.next.chain()) }

ghost
requires n != nil ==> n.chain()
decreases n.chain() if n != nil
decreases _ if n == nil
pure func (n *node[T]) items() seq[T] {
	return n == nil ? seq[T]{} : unfolding n.chain() in seq[T]{n.item} ++ n.next.items()
}

pred (s *Stack[T]) Mem() { acc(s) && (s.top != nil ==> s.top.chain()) }

ghost
requires s.Mem()
decreases
pure func (s *Stack[T]) Items() seq[T] { return unfolding s.Mem() in s.top.items() }
@*/

// @ ensures s.Mem() && s.Items() == seq[T]{}
func New[T any]() (s *Stack[T]) {
	s = &Stack[T]{}
	// @ fold s.Mem()
	return s
}

// @ preserves s.Mem()
// @ ensures   s.Items() == seq[T]{item} ++ old(s.Items())
func (s *Stack[T]) Push(item T) {
	// @ unfold s.Mem()
	s.top = &node[T]{item, s.top}
	// @ fold s.top.chain()
	// @ fold s.Mem()
}

// @ preserves s.Mem()
// @ requires  len(s.Items()) > 0
// @ ensures   old(s.Items()) == seq[T]{item} ++ s.Items()
func (s *Stack[T]) Pop() (item T) {
	// @ unfold s.Mem()
	// @ unfold s.top.chain()
	item, s.top = s.top.item, s.top.next
	// @ fold s.Mem()
	return item
}

func reverses() (first, second string) {
	s := New[string]()
	s.Push("a")
	s.Push("b")
	first = s.Pop()
	// @ assert (seq[string]{first} ++ s.Items())[0] == first && (seq[string]{first} ++ s.Items())[1] == "a"
	second = s.Pop()
	// @ assert first == "b"
	return
}
