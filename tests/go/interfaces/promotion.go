// A call through an interface panics if the way to the method leads through nil.
package promotion

type namer interface{ name() int }

type plain struct{ id int }

func (p plain) name() int { return p.id }

type byValue struct{ plain }

type byPointer struct{ *plain }

type byInterface struct{ namer }

func values() int {
	var a, b namer = plain{}, byValue{}
	return a.name() + b.name()
}

func nilPointer(p *plain) int {
	//:: ExpectedOutput(generated_implementation_proof:call_error:permission_error)
	var n namer = p
	return n.name()
}

func nilEmbeddedPointer() int {
	//:: ExpectedOutput(generated_implementation_proof:call_error:permission_error)
	var n namer = byPointer{}
	return n.name()
}

func nilEmbeddedInterface() int {
	//:: ExpectedOutput(generated_implementation_proof:precondition_error:receiver_is_nil_error)
	var n namer = byInterface{}
	return n.name()
}
