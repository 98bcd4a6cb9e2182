package annotations

func identifiersMayBeAnnotationWords(old, acc *int, requires int) {
	in, fold := requires, 2
	// @ inhale acc(acc) && acc(old)
	*acc = in + fold
	/*@ assert *acc == requires + 2 @*/
	text := "//@ assert false"
	_ = text
	//:: ExpectedOutput(assert_error:assertion_error)
	//@ assert *old == 0
}
