// func growStack() uintptr
TEXT ·growStack(SB), 0, $20000000-8
	MOVD $ret+0(FP), R0
	MOVD R0, ret+0(FP)
	RET
