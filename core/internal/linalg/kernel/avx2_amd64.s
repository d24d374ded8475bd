#include "textflag.h"

// func cpuid(leaf uint32) (a, b, c uint32)
TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, a+8(FP)
	MOVL BX, b+12(FP)
	MOVL CX, c+16(FP)
	RET

// func xgetbv() uint32
TEXT ·xgetbv(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET

// Y12 is the running maximum. Y13 clears signs. So does Y14, which the first
// time also clears the diagonal entry.
#define KEEP(Y, offset) \
	VMOVUPD Y, offset(DI); \
	VANDPD  Y14, Y, Y;     \
	VMAXPD  Y, Y12, Y12;   \
	VMOVAPD Y13, Y14

#define FIRST_COLUMN \
	MOVQ R8, AX; \
	MOVQ R9, BX; \
	MOVQ R10, DX

#define NEXT_COLUMN \
	ADDQ R11, AX; \
	ADDQ R11, BX

#define NEXT_ROWS(rows) \
	ADDQ $(8*rows), DI; \
	ADDQ $(8*rows), SI; \
	ADDQ $(8*rows), R8; \
	SUBQ $rows, CX

// func columnSIMD(dst, src, l, w *float64, n, k, ld int) float64
TEXT ·columnSIMD(SB), NOSPLIT, $0-64
	MOVQ     dst+0(FP), DI
	MOVQ     src+8(FP), SI
	MOVQ     l+16(FP), R8
	MOVQ     w+24(FP), R9
	MOVQ     n+32(FP), CX
	MOVQ     k+40(FP), R10
	MOVQ     ld+48(FP), R11
	SHLQ     $3, R11
	VXORPD   Y12, Y12, Y12
	VPCMPEQQ Y13, Y13, Y13
	VPSRLQ   $1, Y13, Y13
	VBLENDPD $1, Y12, Y13, Y14

rows32:
	CMPQ    CX, $28
	JLE     rows16
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD 64(SI), Y2
	VMOVUPD 96(SI), Y3
	VMOVUPD 128(SI), Y4
	VMOVUPD 160(SI), Y5
	VMOVUPD 192(SI), Y6
	VMOVUPD 224(SI), Y7
	FIRST_COLUMN
	JMP     test32

loop32:
	VBROADCASTSD (BX), Y8
	VFNMADD231PD (AX), Y8, Y0
	VFNMADD231PD 32(AX), Y8, Y1
	VFNMADD231PD 64(AX), Y8, Y2
	VFNMADD231PD 96(AX), Y8, Y3
	VFNMADD231PD 128(AX), Y8, Y4
	VFNMADD231PD 160(AX), Y8, Y5
	VFNMADD231PD 192(AX), Y8, Y6
	VFNMADD231PD 224(AX), Y8, Y7
	NEXT_COLUMN

test32:
	DECQ DX
	JGE  loop32
	KEEP(Y0, 0)
	KEEP(Y1, 32)
	KEEP(Y2, 64)
	KEEP(Y3, 96)
	KEEP(Y4, 128)
	KEEP(Y5, 160)
	KEEP(Y6, 192)
	KEEP(Y7, 224)
	NEXT_ROWS(32)
	JMP  rows32

rows16:
	CMPQ    CX, $12
	JLE     rows8
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD 64(SI), Y2
	VMOVUPD 96(SI), Y3
	FIRST_COLUMN
	JMP     test16

loop16:
	VBROADCASTSD (BX), Y8
	VFNMADD231PD (AX), Y8, Y0
	VFNMADD231PD 32(AX), Y8, Y1
	VFNMADD231PD 64(AX), Y8, Y2
	VFNMADD231PD 96(AX), Y8, Y3
	NEXT_COLUMN

test16:
	DECQ DX
	JGE  loop16
	KEEP(Y0, 0)
	KEEP(Y1, 32)
	KEEP(Y2, 64)
	KEEP(Y3, 96)
	NEXT_ROWS(16)

rows8:
	CMPQ    CX, $4
	JLE     rows4
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	FIRST_COLUMN
	JMP     test8

loop8:
	VBROADCASTSD (BX), Y8
	VFNMADD231PD (AX), Y8, Y0
	VFNMADD231PD 32(AX), Y8, Y1
	NEXT_COLUMN

test8:
	DECQ DX
	JGE  loop8
	KEEP(Y0, 0)
	KEEP(Y1, 32)
	NEXT_ROWS(8)

rows4:
	CMPQ    CX, $0
	JLE     done
	VMOVUPD (SI), Y0
	FIRST_COLUMN
	JMP     test4

loop4:
	VBROADCASTSD (BX), Y8
	VFNMADD231PD (AX), Y8, Y0
	NEXT_COLUMN

test4:
	DECQ DX
	JGE  loop4
	KEEP(Y0, 0)

done:
	VEXTRACTF128 $1, Y12, X0
	VMAXPD       X0, X12, X0
	VPERMILPD    $1, X0, X1
	VMAXSD       X1, X0, X0
	VMOVSD       X0, ret+56(FP)
	VZEROUPPER
	RET

// func mixSIMD(dst, x, y *float64, a, b float64, n int)
TEXT ·mixSIMD(SB), NOSPLIT, $0-48
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DX
	VBROADCASTSD a+24(FP), Y1
	VBROADCASTSD b+32(FP), Y2
	MOVQ         n+40(FP), CX
	XORQ         AX, AX

loop:
	VMULPD      (SI)(AX*8), Y1, Y0
	VFMADD231PD (DX)(AX*8), Y2, Y0
	VMOVUPD     Y0, (DI)(AX*8)
	ADDQ        $4, AX
	CMPQ        AX, CX
	JLT         loop
	VZEROUPPER
	RET

// func flattenSIMD(dst, src *float64, n, cols, ld int)
TEXT ·flattenSIMD(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ n+16(FP), CX
	MOVQ cols+24(FP), BX
	MOVQ ld+32(FP), DX

column:
	XORQ AX, AX

loop:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, CX
	JLT     loop
	LEAQ    (DI)(CX*8), DI
	LEAQ    8(SI)(DX*8), SI
	DECQ    CX
	DECQ    BX
	JGT     column
	VZEROUPPER
	RET

#define EIGHT_MAGNITUDES \
	VANDPD (SI)(CX*8), Y13, Y2;   \
	VANDPD 32(SI)(CX*8), Y13, Y3; \
	VMAXPD Y2, Y0, Y0;            \
	VMAXPD Y3, Y1, Y1;            \
	VCMPPD $3, Y2, Y3, Y2;        \
	VORPD  Y2, Y4, Y4

// func normInfSIMD(x *float64, n int) float64
// n is at least 8. Y4 turns to all ones where a NaN has passed.
TEXT ·normInfSIMD(SB), NOSPLIT, $0-24
	MOVQ     x+0(FP), SI
	MOVQ     n+8(FP), CX
	VPCMPEQQ Y13, Y13, Y13
	VPSRLQ   $1, Y13, Y13
	VXORPD   Y0, Y0, Y0
	VXORPD   Y1, Y1, Y1
	VXORPD   Y4, Y4, Y4
	SUBQ     $8, CX

loop:
	EIGHT_MAGNITUDES
	SUBQ $8, CX
	JGT  loop
	XORQ CX, CX
	EIGHT_MAGNITUDES

	VMAXPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VMAXPD       X1, X0, X0
	VPERMILPD    $1, X0, X1
	VMAXSD       X1, X0, X0
	VPTEST       Y4, Y4
	JEQ          done
	VMOVAPD      X13, X0

done:
	VMOVSD X0, ret+16(FP)
	VZEROUPPER
	RET

// func dotSIMD(x, y *float64, n int) float64
TEXT ·dotSIMD(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), SI
	MOVQ   y+8(FP), DI
	MOVQ   n+16(FP), CX
	VXORPD Y0, Y0, Y0
	VXORPD Y1, Y1, Y1
	JMP    test8

loop8:
	VMOVUPD     (SI), Y2
	VMOVUPD     32(SI), Y3
	VFMADD231PD (DI), Y2, Y0
	VFMADD231PD 32(DI), Y3, Y1
	ADDQ        $64, SI
	ADDQ        $64, DI

test8:
	SUBQ         $8, CX
	JGE          loop8
	ADDQ         $8, CX
	VADDPD       Y1, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VHADDPD      X0, X0, X0
	VXORPD       X1, X1, X1
	JMP          test1

loop1:
	VMOVSD      (SI)(CX*8), X2
	VFMADD231SD (DI)(CX*8), X2, X1

test1:
	DECQ   CX
	JGE    loop1
	VADDSD X1, X0, X0
	VMOVSD X0, ret+24(FP)
	VZEROUPPER
	RET

// func axpySIMD(a float64, x, y *float64, n int)
TEXT ·axpySIMD(SB), NOSPLIT, $0-32
	VBROADCASTSD a+0(FP), Y0
	MOVQ         x+8(FP), SI
	MOVQ         y+16(FP), DI
	MOVQ         n+24(FP), CX
	JMP          test4

	// From the end, so that shrinking columns of one triangle load what the last one stored.
loop4:
	VMOVUPD     (DI)(CX*8), Y1
	VFMADD231PD (SI)(CX*8), Y0, Y1
	VMOVUPD     Y1, (DI)(CX*8)

test4:
	SUBQ $4, CX
	JGE  loop4
	ADDQ $4, CX
	JMP  test1

loop1:
	VMOVSD      (DI)(CX*8), X1
	VFMADD231SD (SI)(CX*8), X0, X1
	VMOVSD      X1, (DI)(CX*8)

test1:
	DECQ CX
	JGE  loop1
	VZEROUPPER
	RET

// func packSIMD(dst, src *float64, rows, k, ld int)
TEXT ·packSIMD(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ k+24(FP), CX
	MOVQ ld+32(FP), DX
	CMPQ rows+16(FP), $4
	JEQ  rows4

rows12:
	VMOVUPD (SI), Y0
	VMOVUPD 32(SI), Y1
	VMOVUPD 64(SI), Y2
	VMOVUPD Y0, (DI)
	VMOVUPD Y1, 32(DI)
	VMOVUPD Y2, 64(DI)
	LEAQ    (SI)(DX*8), SI
	ADDQ    $96, DI
	DECQ    CX
	JGT     rows12
	VZEROUPPER
	RET

rows4:
	VMOVUPD (SI), Y0
	VMOVUPD Y0, (DI)
	LEAQ    (SI)(DX*8), SI
	ADDQ    $32, DI
	DECQ    CX
	JGT     rows4
	VZEROUPPER
	RET

#define START(A, B, C) \
	PREFETCHT0 (AX);    \
	PREFETCHT0 88(AX);  \
	ADDQ       DX, AX;  \
	VXORPD     A, A, A; \
	VXORPD     B, B, B; \
	VXORPD     C, C, C

#define MULTIPLY(offset, A, B, C) \
	VBROADCASTSD offset(BX), Y15; \
	VFMADD231PD  Y12, Y15, A;     \
	VFMADD231PD  Y13, Y15, B;     \
	VFMADD231PD  Y14, Y15, C

#define SUBTRACT(A, B, C) \
	VMOVUPD (DI), Y12;   \
	VMOVUPD 32(DI), Y13; \
	VMOVUPD 64(DI), Y14; \
	VSUBPD  A, Y12, A;   \
	VSUBPD  B, Y13, B;   \
	VSUBPD  C, Y14, C;   \
	VMOVUPD A, (DI);     \
	VMOVUPD B, 32(DI);   \
	VMOVUPD C, 64(DI);   \
	ADDQ    DX, DI

// func tileSIMD(c, l, w *float64, k, ld int)
TEXT ·tileSIMD(SB), NOSPLIT, $0-40
	MOVQ c+0(FP), DI
	MOVQ l+8(FP), SI
	MOVQ w+16(FP), BX
	MOVQ k+24(FP), CX
	MOVQ ld+32(FP), DX
	SHLQ $3, DX
	MOVQ DI, AX
	START(Y0, Y1, Y2)
	START(Y3, Y4, Y5)
	START(Y6, Y7, Y8)
	START(Y9, Y10, Y11)

	PCALIGN $32
loop:
	VMOVUPD (SI), Y12
	VMOVUPD 32(SI), Y13
	VMOVUPD 64(SI), Y14
	MULTIPLY(0, Y0, Y1, Y2)
	MULTIPLY(8, Y3, Y4, Y5)
	MULTIPLY(16, Y6, Y7, Y8)
	MULTIPLY(24, Y9, Y10, Y11)
	ADDQ    $96, SI
	ADDQ    $32, BX
	DECQ    CX
	JGT     loop

	SUBTRACT(Y0, Y1, Y2)
	SUBTRACT(Y3, Y4, Y5)
	SUBTRACT(Y6, Y7, Y8)
	SUBTRACT(Y9, Y10, Y11)
	VZEROUPPER
	RET
