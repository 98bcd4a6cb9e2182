package annotations

func effect() {}

func cannotChangeTheProgram() (n int) {
	//:: ExpectedOutput(type_error)
	// @ n = 1
	//:: ExpectedOutput(type_error)
	// @ effect()
	//:: ExpectedOutput(type_error)
	n = len([]int{1 /*@, 2 @*/})
	return
}
