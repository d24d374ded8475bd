#include "textflag.h"

DATA adjacent<>+0(SB)/8, $0x0000000100000000
DATA adjacent<>+8(SB)/8, $0x0000000300000002
GLOBL adjacent<>(SB), RODATA|NOPTR, $16

#define FOUR(row, a, b, c) \
	VMOVUPD     (row)(DX*8), Y12; \
	VFMADD231PD Y9, a, Y12;       \
	VFMADD231PD Y10, b, Y12;      \
	VFMADD231PD Y11, c, Y12;      \
	VMOVUPD     Y12, (row)(DX*8)

#define ONE(row, a, b, c) \
	VMOVSD      (row)(DX*8), X12; \
	VFMADD231SD X9, a, X12;       \
	VFMADD231SD X10, b, X12;      \
	VFMADD231SD X11, c, X12;      \
	VMOVSD      X12, (row)(DX*8)

// func scatterSIMD(sums *[3][]float64, lead *[3][3]float64, places *int32, u, v, w *float64, n int) int
TEXT ·scatterSIMD(SB), NOSPLIT, $0-64
	MOVQ         sums+0(FP), AX
	MOVQ         0(AX), R8
	MOVQ         8(AX), DI
	MOVQ         24(AX), R9
	MOVQ         48(AX), R10
	MOVQ         lead+8(FP), AX
	VBROADCASTSD 0(AX), Y0
	VBROADCASTSD 8(AX), Y1
	VBROADCASTSD 16(AX), Y2
	VBROADCASTSD 24(AX), Y3
	VBROADCASTSD 32(AX), Y4
	VBROADCASTSD 40(AX), Y5
	VBROADCASTSD 48(AX), Y6
	VBROADCASTSD 56(AX), Y7
	VBROADCASTSD 64(AX), Y8
	MOVQ         places+16(FP), SI
	MOVQ         u+24(FP), R11
	MOVQ         v+32(FP), R12
	MOVQ         w+40(FP), R13
	MOVQ         n+48(FP), CX
	XORQ         BX, BX

next:
	CMPQ         BX, CX
	JGE          done
	MOVL         (SI)(BX*4), DX
	LEAQ         4(BX), AX
	CMPQ         AX, CX
	JGT          one
	LEAQ         4(DX), AX
	CMPQ         AX, DI
	JGT          one
	VPBROADCASTD (SI)(BX*4), X13
	VPADDD       adjacent<>(SB), X13, X13
	VPXOR        (SI)(BX*4), X13, X13
	VPTEST       X13, X13
	JNE          one
	VMOVUPD      (R11)(BX*8), Y9
	VMOVUPD      (R12)(BX*8), Y10
	VMOVUPD      (R13)(BX*8), Y11
	FOUR(R8, Y0, Y1, Y2)
	FOUR(R9, Y3, Y4, Y5)
	FOUR(R10, Y6, Y7, Y8)
	ADDQ         $4, BX
	JMP          next

one:
	CMPQ   DX, DI
	JGE    done
	VMOVSD (R11)(BX*8), X9
	VMOVSD (R12)(BX*8), X10
	VMOVSD (R13)(BX*8), X11
	ONE(R8, X0, X1, X2)
	ONE(R9, X3, X4, X5)
	ONE(R10, X6, X7, X8)
	INCQ   BX
	JMP    next

done:
	MOVQ BX, ret+56(FP)
	VZEROUPPER
	RET
