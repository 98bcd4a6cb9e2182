#:: ExpectedOutput(type.error)
import no_such_module
