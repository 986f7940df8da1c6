// func growStack() uintptr
TEXT ·growStack(SB), 0, $20000000-8
	LEAQ ret+0(FP), AX
	MOVQ AX, ret+0(FP)
	RET
