def one_variable() -> None:
    größe = 0
    fi = 1
    #:: ExpectedOutput(unsupported)
    ﬁ = 2
    assert fi == 1
