#include "textflag.h"

// Go's assembler has no names for these instructions on two doubles. The arguments are register numbers.
#define ABS2(n, d)    WORD $(0x4EE0F800 | (n)<<5 | (d))
#define ADD2(m, n, d) WORD $(0x4E60D400 | (m)<<16 | (n)<<5 | (d))
#define SUB2(m, n, d) WORD $(0x4EE0D400 | (m)<<16 | (n)<<5 | (d))
#define MUL2(m, n, d) WORD $(0x6E60DC00 | (m)<<16 | (n)<<5 | (d))
#define MAX2(m, n, d) WORD $(0x4E60F400 | (m)<<16 | (n)<<5 | (d))
#define ADD_LANES(n, d) WORD $(0x7E70D800 | (n)<<5 | (d))
#define MAX_LANES(n, d) WORD $(0x7E70F800 | (n)<<5 | (d))

#define CLEAR(a, b) \
	VEOR a.B16, a.B16, a.B16; \
	VEOR b.B16, b.B16, b.B16

// ACCUMULATE adds the packed column of L, in V24 to V29, times the next entry of W.
#define ACCUMULATE(w, a, b, c, d, e, f) \
	VLD1R.P 8(R2), [w.D2];      \
	VFMLA   w.D2, V24.D2, a.D2; \
	VFMLA   w.D2, V25.D2, b.D2; \
	VFMLA   w.D2, V26.D2, c.D2; \
	VFMLA   w.D2, V27.D2, d.D2; \
	VFMLA   w.D2, V28.D2, e.D2; \
	VFMLA   w.D2, V29.D2, f.D2

// SUBTRACT takes six registers, from number s on, off the next column of C.
#define SUBTRACT(s) \
	ADD  $64, R0, R5;                            \
	VLD1 (R0), [V24.D2, V25.D2, V26.D2, V27.D2]; \
	VLD1 (R5), [V28.D2, V29.D2];                 \
	SUB2(s, 24, 24);                             \
	SUB2(s+1, 25, 25);                           \
	SUB2(s+2, 26, 26);                           \
	SUB2(s+3, 27, 27);                           \
	SUB2(s+4, 28, 28);                           \
	SUB2(s+5, 29, 29);                           \
	VST1 [V24.D2, V25.D2, V26.D2, V27.D2], (R0); \
	VST1 [V28.D2, V29.D2], (R5);                 \
	ADD  R4<<3, R0

// func tileSIMD(c, l, w *float64, k, ld int)
// The 12×4 tile takes V0 to V23.
TEXT ·tileSIMD(SB), NOSPLIT, $0-40
	MOVD c+0(FP), R0
	MOVD l+8(FP), R1
	MOVD w+16(FP), R2
	MOVD k+24(FP), R3
	MOVD ld+32(FP), R4
	CLEAR(V0, V1)
	CLEAR(V2, V3)
	CLEAR(V4, V5)
	CLEAR(V6, V7)
	CLEAR(V8, V9)
	CLEAR(V10, V11)
	CLEAR(V12, V13)
	CLEAR(V14, V15)
	CLEAR(V16, V17)
	CLEAR(V18, V19)
	CLEAR(V20, V21)
	CLEAR(V22, V23)
	CBZ  R3, store

loop:
	VLD1.P 64(R1), [V24.D2, V25.D2, V26.D2, V27.D2]
	VLD1.P 32(R1), [V28.D2, V29.D2]
	ACCUMULATE(V30, V0, V1, V2, V3, V4, V5)
	ACCUMULATE(V31, V6, V7, V8, V9, V10, V11)
	ACCUMULATE(V30, V12, V13, V14, V15, V16, V17)
	ACCUMULATE(V31, V18, V19, V20, V21, V22, V23)
	SUB    $1, R3
	CBNZ   R3, loop

store:
	SUBTRACT(0)
	SUBTRACT(6)
	SUBTRACT(12)
	SUBTRACT(18)
	RET

#define FIRST_COLUMN \
	MOVD R2, R7; \
	MOVD R3, R8; \
	MOVD R5, R9

// func subtractColumns(dst, src, l, w *float64, n, k, ld int)
// It takes 16 rows at a time, and then 4, which may reach into the padding.
TEXT ·subtractColumns(SB), NOSPLIT, $0-56
	MOVD dst+0(FP), R0
	MOVD src+8(FP), R1
	MOVD l+16(FP), R2
	MOVD w+24(FP), R3
	MOVD n+32(FP), R4
	MOVD k+40(FP), R5
	MOVD ld+48(FP), R6
	LSL  $3, R6

rows16:
	CMP    $12, R4
	BLE    rows4
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1.P 64(R1), [V4.D2, V5.D2, V6.D2, V7.D2]
	FIRST_COLUMN
	CBZ    R9, store16

loop16:
	ADD   $64, R7, R10
	VLD1R (R8), [V24.D2]
	VLD1  (R7), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1  (R10), [V20.D2, V21.D2, V22.D2, V23.D2]
	VFMLS V24.D2, V16.D2, V0.D2
	VFMLS V24.D2, V17.D2, V1.D2
	VFMLS V24.D2, V18.D2, V2.D2
	VFMLS V24.D2, V19.D2, V3.D2
	VFMLS V24.D2, V20.D2, V4.D2
	VFMLS V24.D2, V21.D2, V5.D2
	VFMLS V24.D2, V22.D2, V6.D2
	VFMLS V24.D2, V23.D2, V7.D2
	ADD   R6, R7
	ADD   R6, R8
	SUB   $1, R9
	CBNZ  R9, loop16

store16:
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R0)
	VST1.P [V4.D2, V5.D2, V6.D2, V7.D2], 64(R0)
	ADD    $128, R2
	SUB    $16, R4
	B      rows16

rows4:
	CMP    $0, R4
	BLE    done
	VLD1.P 32(R1), [V0.D2, V1.D2]
	FIRST_COLUMN
	CBZ    R9, store4

loop4:
	VLD1R (R8), [V24.D2]
	VLD1  (R7), [V16.D2, V17.D2]
	VFMLS V24.D2, V16.D2, V0.D2
	VFMLS V24.D2, V17.D2, V1.D2
	ADD   R6, R7
	ADD   R6, R8
	SUB   $1, R9
	CBNZ  R9, loop4

store4:
	VST1.P [V0.D2, V1.D2], 32(R0)
	ADD    $32, R2
	SUB    $4, R4
	B      rows4

done:
	RET

// func mixSIMD(dst, x, y *float64, a, b float64, n int)
TEXT ·mixSIMD(SB), NOSPLIT, $0-48
	MOVD  dst+0(FP), R0
	MOVD  x+8(FP), R1
	MOVD  y+16(FP), R2
	FMOVD a+24(FP), F4
	FMOVD b+32(FP), F5
	MOVD  n+40(FP), R3
	VDUP  V4.D[0], V4.D2
	VDUP  V5.D[0], V5.D2

rows4:
	CMP    $0, R3
	BLE    done
	VLD1.P 32(R1), [V0.D2, V1.D2]
	VLD1.P 32(R2), [V2.D2, V3.D2]
	MUL2(4, 0, 0)
	MUL2(4, 1, 1)
	VFMLA  V5.D2, V2.D2, V0.D2
	VFMLA  V5.D2, V3.D2, V1.D2
	VST1.P [V0.D2, V1.D2], 32(R0)
	SUB    $4, R3
	B      rows4

done:
	RET

// func dotSIMD(x, y *float64, n int) float64
TEXT ·dotSIMD(SB), NOSPLIT, $0-32
	MOVD x+0(FP), R0
	MOVD y+8(FP), R1
	MOVD n+16(FP), R2
	CLEAR(V0, V1)
	CLEAR(V2, V3)

rows8:
	CMP    $8, R2
	BLT    reduce
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1.P 64(R1), [V16.D2, V17.D2, V18.D2, V19.D2]
	VFMLA  V4.D2, V16.D2, V0.D2
	VFMLA  V5.D2, V17.D2, V1.D2
	VFMLA  V6.D2, V18.D2, V2.D2
	VFMLA  V7.D2, V19.D2, V3.D2
	SUB    $8, R2
	B      rows8

reduce:
	ADD2(1, 0, 0)
	ADD2(3, 2, 2)
	ADD2(2, 0, 0)
	ADD_LANES(0, 0)
	CBZ R2, done

rows1:
	FMOVD.P 8(R0), F4
	FMOVD.P 8(R1), F5
	FMADDD  F4, F0, F5, F0
	SUB     $1, R2
	CBNZ    R2, rows1

done:
	FMOVD F0, ret+24(FP)
	RET

// func axpySIMD(a float64, x, y *float64, n int)
TEXT ·axpySIMD(SB), NOSPLIT, $0-32
	FMOVD a+0(FP), F16
	MOVD  x+8(FP), R0
	MOVD  y+16(FP), R1
	MOVD  n+24(FP), R2
	VDUP  V16.D[0], V16.D2

rows8:
	CMP    $8, R2
	BLT    rest
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	VLD1   (R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VFMLA  V16.D2, V4.D2, V0.D2
	VFMLA  V16.D2, V5.D2, V1.D2
	VFMLA  V16.D2, V6.D2, V2.D2
	VFMLA  V16.D2, V7.D2, V3.D2
	VST1.P [V0.D2, V1.D2, V2.D2, V3.D2], 64(R1)
	SUB    $8, R2
	B      rows8

rest:
	CBZ R2, done

rows1:
	FMOVD.P 8(R0), F4
	FMOVD   (R1), F0
	FMADDD  F4, F0, F16, F0
	FMOVD.P F0, 8(R1)
	SUB     $1, R2
	CBNZ    R2, rows1

done:
	RET

// func normInfSIMD(x *float64, n int) float64
// The maximum of a NaN and a number is NaN.
TEXT ·normInfSIMD(SB), NOSPLIT, $0-24
	MOVD x+0(FP), R0
	MOVD n+8(FP), R1
	CLEAR(V0, V1)
	CLEAR(V2, V3)

rows8:
	CMP    $8, R1
	BLT    reduce
	VLD1.P 64(R0), [V4.D2, V5.D2, V6.D2, V7.D2]
	ABS2(4, 4)
	ABS2(5, 5)
	ABS2(6, 6)
	ABS2(7, 7)
	MAX2(4, 0, 0)
	MAX2(5, 1, 1)
	MAX2(6, 2, 2)
	MAX2(7, 3, 3)
	SUB    $8, R1
	B      rows8

reduce:
	MAX2(1, 0, 0)
	MAX2(3, 2, 2)
	MAX2(2, 0, 0)
	MAX_LANES(0, 0)
	CBZ R1, done

rows1:
	FMOVD.P 8(R0), F4
	FABSD   F4, F4
	FMAXD   F4, F0, F0
	SUB     $1, R1
	CBNZ    R1, rows1

done:
	FMOVD F0, ret+16(FP)
	RET
