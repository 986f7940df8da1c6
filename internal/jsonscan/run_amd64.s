//go:build !purego

#include "textflag.h"

// Added to the position of the point, these are the positions of the eight digits
// before it and the eight after it.
DATA around<>+0(SB)/8, $0xfffefdfcfbfaf9f8
DATA around<>+8(SB)/8, $0x0807060504030201
GLOBL around<>(SB), RODATA|NOPTR, $16

DATA words<>+0(SB)/4, $0x30303030  // '0'
DATA words<>+4(SB)/4, $0x09090909
DATA words<>+8(SB)/4, $0x2c2c2c2c  // ','
DATA words<>+12(SB)/4, $0x010a010a // The weights of pairs of digits,
DATA words<>+16(SB)/4, $0x00010064 // of pairs of those,
DATA words<>+20(SB)/4, $0x00012710 // and of pairs of those.
DATA words<>+24(SB)/8, $1e8
DATA words<>+32(SB)/8, $-1e8
GLOBL words<>(SB), RODATA|NOPTR, $40

// func shortRun(dst []float64, text []byte) (count, end int)
TEXT ·shortRun(SB), NOSPLIT, $0-64
	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	MOVQ text_base+24(FP), SI // The next number.
	MOVQ text_len+32(FP), R9
	LEAQ -42(SI)(R9*1), R9    // The last place where one may start.
	XORL AX, AX               // The count.
	MOVQ SI, R10              // The end of the last one.
	LEAQ words<>(SB), R11

	VPBROADCASTD 0(R11), X8
	VPBROADCASTD 4(R11), X9
	VPBROADCASTD 8(R11), X10
	VPBROADCASTD 12(R11), X11
	VPBROADCASTD 16(R11), X12
	VPBROADCASTD 20(R11), X13
	VMOVDQU      around<>(SB), X14
	VXORPD       X7, X7, X7

next:
	CMPQ AX, R8
	JGE  done
	CMPQ SI, R9
	JGT  done

	// X1 has the values of the digits, and zeros for the other bytes.
	VMOVDQU   (SI), X0
	VPSUBB    X8, X0, X1
	VPMINUB   X9, X1, X2
	VPCMPEQB  X1, X2, X2
	VPAND     X2, X1, X1
	VPMOVMSKB X2, DX
	NOTL      DX

	// BX is 1 for a minus sign, CX is where the whole digits end, and DX where the
	// number ends.
	XORL    BX, BX
	CMPB    (SI), $'-'
	SETEQ   BX
	XORL    BX, DX
	TZCNTL  DX, CX
	LEAL    -1(CX), R12
	SUBL    BX, R12
	CMPL    R12, $7
	JCC     done                // It does not have 1 to 7 whole digits.
	MOVBLZX (SI)(BX*1), R13
	LEAL    -0x180(R13*8), R13
	CMPL    R13, R12
	JCS     done                // It has a leading zero.
	CMPB    (SI)(CX*1), $'.'
	JNE     whole
	BLSRL   DX, DX
	TZCNTL  DX, DX
	LEAL    -2(DX), R12
	SUBL    CX, R12
	CMPL    R12, $8
	JCC     done                // It does not have 1 to 8 places.
	CMPL    DX, $16
	JCC     done

convert:
	MOVBLZX (SI)(DX*1), R12
	ORL     $0x20, R12
	CMPL    R12, $'e'
	JEQ     done

	// Line the digits up on the point, with zeros outside the number, and sum each half.
	// The number times 1e8 is below 2**53, so the one division rounds correctly.
	LEAL         -1(DX), R12
	VMOVD        CX, X2
	VMOVD        R12, X3
	VPBROADCASTB X2, X2
	VPBROADCASTB X3, X3
	VPADDB       X14, X2, X2
	VPCMPGTB     X3, X2, X3
	VPOR         X3, X2, X2
	VPSHUFB      X2, X1, X1
	VPMADDUBSW   X11, X1, X1
	VPMADDWD     X12, X1, X1
	VPACKUSDW    X1, X1, X1
	VPMADDWD     X13, X1, X1
	VCVTDQ2PD    X1, X1
	VUNPCKHPD    X1, X1, X2
	VMULSD       24(R11), X1, X1
	VADDSD       X2, X1, X1
	VDIVSD       24(R11)(BX*8), X1, X1
	VADDSD       X7, X1, X1            // No negative zero.
	VMOVSD       X1, (DI)(AX*8)
	INCQ         AX
	LEAQ         (SI)(DX*1), R10

	// The next number is found from the comma, which is known long before DX is.
	VPCMPEQB  X10, X0, X0
	VPMOVMSKB X0, CX
	TZCNTL    CX, CX
	CMPB      (R10), $','
	JNE       done
	LEAQ      1(SI)(CX*1), SI
	CMPB      1(R10), $' '
	JNE       next
	INCQ      SI
	JMP       next

whole:
	MOVL CX, DX
	JMP  convert

done:
	SUBQ text_base+24(FP), R10
	MOVQ AX, count+48(FP)
	MOVQ R10, end+56(FP)
	RET
