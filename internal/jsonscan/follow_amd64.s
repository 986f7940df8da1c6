//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// The 32 bytes from offset n are a mask of the last n.
DATA last<>+32(SB)/8, $-1
DATA last<>+40(SB)/8, $-1
DATA last<>+48(SB)/8, $-1
DATA last<>+56(SB)/8, $-1
GLOBL last<>(SB), RODATA|NOPTR, $64

DATA words<>+0(SB)/4, $0x30303030  // '0'
DATA words<>+4(SB)/4, $0x53535353  // Takes '-', '.', '/' and the digits to the least signed bytes,
DATA words<>+8(SB)/4, $0x8c8c8c8c  // of which this is the last.
DATA words<>+12(SB)/4, $0x010a010a // The weights of pairs of digits,
DATA words<>+16(SB)/4, $0x00010064 // of pairs of those,
DATA words<>+20(SB)/4, $0x00012710 // of groups of four,
DATA words<>+24(SB)/4, $100000000  // of eight,
DATA words<>+32(SB)/8, $10000000000000000 // and of sixteen.
GLOBL words<>(SB), RODATA|NOPTR, $40

// func followAVX2(dst []float64, text []byte, pos int, gaps *gap, order []uint8, turn int, fractions *binaryPower) (count, end, next int)
TEXT ·followAVX2(SB), NOSPLIT, $0-128
	VPBROADCASTD words<>+0(SB), Y8
	VPBROADCASTD words<>+4(SB), Y9
	VPBROADCASTD words<>+8(SB), Y10
	VPBROADCASTD words<>+12(SB), Y11
	VPBROADCASTD words<>+16(SB), Y12
	VPBROADCASTD words<>+20(SB), Y13
	VPBROADCASTD words<>+24(SB), Y14
	VXORPD       X7, X7, X7
	LEAQ         last<>(SB), R14

	MOVQ dst_base+0(FP), DI
	MOVQ dst_len+8(FP), R8
	LEAQ (DI)(R8*8), R8        // The end of dst.
	MOVQ text_base+24(FP), SI
	MOVQ text_len+32(FP), R9
	LEAQ -32(SI)(R9*1), R9     // The last place where a number may start.
	ADDQ pos+48(FP), SI        // The end of the last number.
	MOVQ order_base+64(FP), R10
	MOVQ turn+88(FP), R11

next:
	CMPQ DI, R8
	JCC  done

	// Compare the gap. BX is where the number starts.
	MOVBLZX   (R10)(R11*1), AX
	IMUL3Q    $gap__size, AX, AX
	ADDQ      gaps+56(FP), AX
	MOVQ      gap_length(AX), BX
	ADDQ      SI, BX
	CMPQ      BX, R9
	JHI       done
	VMOVDQU   (SI), Y0
	VPCMPEQB  gap_start(AX), Y0, Y0
	VPMOVMSKB Y0, CX
	ANDNQ     gap_bytes(AX), CX, CX
	JNE       done

	// DX is the length. The next number waits for nothing else, so it is found first, from
	// one comparison, and the syntax is checked afterwards.
	VMOVDQU   (BX), Y0
	VPADDB    Y9, Y0, Y1
	VPCMPGTB  Y10, Y1, Y1
	VPMOVMSKB Y1, DX
	TZCNTL    DX, DX
	JCS       done
	MOVBLZX   (BX)(DX*1), AX
	ORL       $0x20, AX
	CMPL      AX, $'e'
	JEQ       done

	// R12 is 1 for a minus sign. CX marks the other bytes that are not digits.
	VPCMPGTB  Y0, Y8, Y1
	VPMOVMSKB Y1, CX
	BZHIL     DX, CX, CX
	XORL      R12, R12
	CMPB      (BX), $'-'
	SETEQ     R12
	XORL      R12, CX
	JEQ       whole

	// R13 is the position of the point, and AX the number of places. Y1 is the text up to
	// the end of the number, with what comes before the point moved up over it.
	TZCNTL    CX, R13
	BLSRL     CX, CX
	JNE       done
	CMPB      (BX)(R13*1), $'.'
	JNE       done
	LEAL      -1(DX), AX
	SUBL      R13, AX
	JEQ       done
	VMOVDQU   -33(BX)(DX*1), Y1
	VMOVDQU   (R14)(AX*1), Y2
	VPBLENDVB Y2, -32(BX)(DX*1), Y1, Y1

digits:
	// R13 becomes the number of whole digits, less one. One comparison finds both a
	// leading zero and no digits.
	SUBL    R12, R13
	DECL    R13
	MOVBLZX (BX)(R12*1), CX
	SUBL    $'0', CX
	SHLL    $5, CX
	MOVLQSX R13, R13
	CMPQ    CX, R13
	JCS     done
	ADDQ    DX, BX

	// Clear all but the digits, and sum them into DX.
	ADDL         AX, R13
	VPSUBB       Y8, Y1, Y1
	VPAND        1(R14)(R13*1), Y1, Y1
	VPMADDUBSW   Y11, Y1, Y1
	VPMADDWD     Y12, Y1, Y1
	VPACKUSDW    Y1, Y1, Y1
	VPMADDWD     Y13, Y1, Y1
	VPSRLQ       $32, Y1, Y2
	VPMULUDQ     Y14, Y1, Y1
	VPADDQ       Y2, Y1, Y1
	VEXTRACTI128 $1, Y1, X2
	VMOVQ        X1, DX
	VMOVQ        X2, CX
	CMPQ         DX, $1000
	JCC          done                  // It has more than 19 significant digits.
	IMULQ        words<>+32(SB), DX
	ADDQ         CX, DX
	JEQ          zero

	// This is the function scale. Adding the sign to the exponent's twelfth bit sets it.
	SHLL       $4, AX
	ADDQ       fractions+96(FP), AX
	LZCNTQ     DX, CX
	SHLXQ      CX, DX, DX
	MULXQ      binaryPower_mantissa(AX), R13, DX
	SHRQ       $1, DX
	VCVTSI2SDQ DX, X7, X1
	ADDQ       $2, DX
	VCVTSI2SDQ DX, X7, X2
	VUCOMISD   X1, X2
	JNE        done
	SHLL       $11, R12
	ADDQ       binaryPower_exponent(AX), R12
	SUBQ       CX, R12
	SHLQ       $52, R12
	VMOVQ      R12, X2
	VPADDQ     X2, X1, X1

store:
	VMOVQ   X1, (DI)
	ADDQ    $8, DI
	MOVQ    BX, SI
	XORL    AX, AX
	INCQ    R11
	CMPQ    R11, order_len+72(FP)
	CMOVQEQ AX, R11
	JMP     next

whole:
	MOVL    DX, R13
	XORL    AX, AX
	VMOVDQU -32(BX)(DX*1), Y1
	JMP     digits

zero:
	VMOVAPD X7, X1
	JMP     store

done:
	VZEROUPPER
	SUBQ dst_base+0(FP), DI
	SHRQ $3, DI
	SUBQ text_base+24(FP), SI
	MOVQ DI, count+104(FP)
	MOVQ SI, end+112(FP)
	MOVQ R11, next+120(FP)
	RET
