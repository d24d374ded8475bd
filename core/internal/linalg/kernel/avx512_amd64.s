#include "textflag.h"

// These are packSIMD and tileSIMD for 24 rows. Each entry of C goes through the
// same operations in the same order, so the two give the same bits.

// func packAVX512(dst, src *float64, k, ld int)
TEXT ·packAVX512(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ k+16(FP), CX
	MOVQ ld+24(FP), DX

loop:
	VMOVUPD (SI), Z0
	VMOVUPD 64(SI), Z1
	VMOVUPD 128(SI), Z2
	VMOVUPD Z0, (DI)
	VMOVUPD Z1, 64(DI)
	VMOVUPD Z2, 128(DI)
	LEAQ    (SI)(DX*8), SI
	ADDQ    $192, DI
	DECQ    CX
	JGT     loop
	VZEROUPPER
	RET

#define START(A, B, C) \
	PREFETCHT0 (AX);    \
	PREFETCHT0 64(AX);  \
	PREFETCHT0 128(AX); \
	PREFETCHT0 184(AX); \
	ADDQ       DX, AX;  \
	VPXORQ     A, A, A; \
	VPXORQ     B, B, B; \
	VPXORQ     C, C, C

#define MULTIPLY(offset, A, B, C) \
	VBROADCASTSD offset(BX), Z15; \
	VFMADD231PD  Z12, Z15, A;     \
	VFMADD231PD  Z13, Z15, B;     \
	VFMADD231PD  Z14, Z15, C

#define SUBTRACT(A, B, C) \
	VMOVUPD (DI), Z12;    \
	VMOVUPD 64(DI), Z13;  \
	VMOVUPD 128(DI), Z14; \
	VSUBPD  A, Z12, A;    \
	VSUBPD  B, Z13, B;    \
	VSUBPD  C, Z14, C;    \
	VMOVUPD A, (DI);      \
	VMOVUPD B, 64(DI);    \
	VMOVUPD C, 128(DI);   \
	ADDQ    DX, DI

// func tileAVX512(c, l, w *float64, k, ld int)
TEXT ·tileAVX512(SB), NOSPLIT, $0-40
	MOVQ c+0(FP), DI
	MOVQ l+8(FP), SI
	MOVQ w+16(FP), BX
	MOVQ k+24(FP), CX
	MOVQ ld+32(FP), DX
	SHLQ $3, DX
	MOVQ DI, AX
	START(Z0, Z1, Z2)
	START(Z3, Z4, Z5)
	START(Z6, Z7, Z8)
	START(Z9, Z10, Z11)

	PCALIGN $32
loop:
	VMOVUPD (SI), Z12
	VMOVUPD 64(SI), Z13
	VMOVUPD 128(SI), Z14
	MULTIPLY(0, Z0, Z1, Z2)
	MULTIPLY(8, Z3, Z4, Z5)
	MULTIPLY(16, Z6, Z7, Z8)
	MULTIPLY(24, Z9, Z10, Z11)
	ADDQ    $192, SI
	ADDQ    $32, BX
	DECQ    CX
	JGT     loop

	SUBTRACT(Z0, Z1, Z2)
	SUBTRACT(Z3, Z4, Z5)
	SUBTRACT(Z6, Z7, Z8)
	SUBTRACT(Z9, Z10, Z11)
	VZEROUPPER
	RET
