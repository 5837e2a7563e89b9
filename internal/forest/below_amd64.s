//go:build !purego

#include "textflag.h"

#define LESS $0x19 // "not greater or equal", which also holds for NaN

// func belowAVX(values []float64, limit float64) bool
TEXT ·belowAVX(SB), NOSPLIT, $0-33
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	VBROADCASTSD limit+24(FP), Y0
	VXORPD       Y1, Y1, Y1

eight:
	VCMPPD LESS, (SI), Y0, Y2
	VCMPPD LESS, 32(SI), Y0, Y3
	VORPD  Y2, Y3, Y2
	VORPD  Y2, Y1, Y1
	ADDQ   $64, SI
	SUBQ   $8, CX
	JNZ    eight

	VMOVMSKPD Y1, AX
	VZEROUPPER
	TESTL     AX, AX
	SETEQ     ret+32(FP)
	RET
