from nagini_contracts.contracts import *


def withdraw(balance: int, amount: int) -> int:
    Requires(0 <= amount and amount <= balance)
    Ensures(Result() == balance - amount)
    return balance - amount


def pay_rent(balance: int) -> int:
    Requires(balance >= 0)
    #:: ExpectedOutput(call.precondition:assertion.false)
    return withdraw(balance, 800)
