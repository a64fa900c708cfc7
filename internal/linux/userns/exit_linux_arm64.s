#include "textflag.h"

TEXT exit<>(SB), NOSPLIT|NOFRAME, $0
	MOVD $0, R0
	MOVD $93, R8 // exit, which ends one thread
	SVC
	RET

// func threadExit() uintptr
TEXT ·threadExit(SB), NOSPLIT, $0-8
	MOVD $exit<>(SB), R0
	MOVD R0, ret+0(FP)
	RET
