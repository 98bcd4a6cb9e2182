import cycle

#:: ExpectedOutput(expression.undefined:undefined.global.name)
RULE = "-" * cycle.WIDTH
