package kernel

const (
	// A tile of C stays in three quarters of the vector registers.
	tileRows, tileCols = 12, 4
	// With AVX-512 those registers hold twice the rows.
	wideRows = 2 * tileRows
	// bandRows packed rows of L stay in the second-level cache.
	bandRows = 8 * tileRows
	// MaxRank is the largest rank of an Update.
	MaxRank = 64
	// SmallOrder is the order up to which a matrix has too little padding for
	// an Update, and would gain nothing from one.
	SmallOrder = 32
	// BandSpace is the length of the scratch array of Update.Band.
	BandSpace = bandRows * MaxRank
)

// Update subtracts L·Wᵀ from the lower triangle of C, and spoils the upper one.
// The work comes in bands of rows, which may run in any order or side by side.
type Update struct {
	c, l, w  []float64
	n, k, ld int
}

// PackedSpace returns the length of the scratch array of Update.Prepare.
func PackedSpace(n int) int { return (n + tileCols) * MaxRank }

// Prepare starts the update of the n×n matrix c by the n×k matrices l and w.
// It returns the number of bands.
func (u *Update) Prepare(c, l, w []float64, n, k, ld int, scratch []float64) int {
	*u = Update{c: c, l: l, w: scratch, n: n, k: k, ld: ld}
	for j := 0; j < n; j += tileCols {
		pack(scratch[j*k:], w[j:], tileCols, k, ld)
	}
	return (n + bandRows - 1) / bandRows
}

// Band updates one band, and returns its area. The first is the longest.
func (u *Update) Band(band int, scratch []float64) int {
	k, ld := u.k, u.ld
	from := ((u.n-1)/bandRows - band) * bandRows
	to := min(from+bandRows, u.n)
	for i := from; i < to; i += height(to - i) {
		pack(scratch[(i-from)*k:], u.l[i:], height(to-i), k, ld)
	}
	tallest := height(bandRows)
	for j := 0; j < to; j += tileCols {
		for i := max(from, j-j%tallest); i < to; i += height(to - i) {
			c, l, w := u.c[j*ld+i:][:(tileCols-1)*ld+height(to-i)], scratch[(i-from)*k:], u.w[j*k:]
			switch {
			case height(to-i) == wideRows:
				tileAVX512(&c[0], &l[0], &w[0], k, ld)
			case Vectorised:
				tileSIMD(&c[0], &l[0], &w[0], k, ld)
			default:
				tile(c, l, w, k, ld)
			}
		}
	}
	return (to - from) * to
}

// height returns the rows of the next tile. It reaches less than tileRows into the padding.
func height(rowsLeft int) int {
	if wide && Vectorised && rowsLeft > tileRows {
		return wideRows
	}
	return tileRows
}

// pack makes the first rows of k columns contiguous.
func pack(dst, src []float64, rows, k, ld int) {
	switch {
	case rows == wideRows:
		packAVX512(&dst[:rows*k][0], &src[0], k, ld)
	case Vectorised:
		packSIMD(&dst[:rows*k][0], &src[0], rows, k, ld)
	default:
		packByCopy(dst, src, rows, k, ld)
	}
}

func packByCopy(dst, src []float64, rows, k, ld int) {
	for p := range k {
		copy(dst[p*rows:][:rows], src[p*ld:])
	}
}

func tile(c, l, w []float64, k, ld int) {
	for i := 0; i < tileRows; i += 2 {
		var s0, s1, s2, s3, t0, t1, t2, t3 float64
		for p := range k {
			a, b := (*[2]float64)(l[p*tileRows+i:]), (*[tileCols]float64)(w[p*tileCols:])
			s0, s1, s2, s3 = s0+a[0]*b[0], s1+a[0]*b[1], s2+a[0]*b[2], s3+a[0]*b[3]
			t0, t1, t2, t3 = t0+a[1]*b[0], t1+a[1]*b[1], t2+a[1]*b[2], t3+a[1]*b[3]
		}
		for j, sums := range [tileCols][2]float64{{s0, t0}, {s1, t1}, {s2, t2}, {s3, t3}} {
			c[j*ld+i] -= sums[0]
			c[j*ld+i+1] -= sums[1]
		}
	}
}
