#include "textflag.h"

TEXT exit<>(SB), NOSPLIT|NOFRAME, $0
	MOVL $0, DI
	MOVL $60, AX // exit, which ends one thread
	SYSCALL
	RET

// func threadExit() uintptr
TEXT ·threadExit(SB), NOSPLIT, $0-8
	LEAQ exit<>(SB), AX
	MOVQ AX, ret+0(FP)
	RET
