package kernel

// Matrix is a dense one in row order, or a part of one.
type Matrix[T Float] struct {
	Data               []T
	Rows, Cols, Stride int
}

// MatrixOf returns a matrix whose rows follow each other in data.
func MatrixOf[T Float](data []T, rows, cols int) Matrix[T] {
	return Matrix[T]{data[:rows*cols], rows, cols, cols}
}

// Part returns some rows and columns, from the given corner on.
func (m Matrix[T]) Part(row, col, rows, cols int) Matrix[T] {
	if rows == 0 || cols == 0 {
		return Matrix[T]{Rows: rows, Cols: cols, Stride: m.Stride}
	}
	return Matrix[T]{m.Data[row*m.Stride+col:][:(rows-1)*m.Stride+cols], rows, cols, m.Stride}
}

// Row returns one of them.
func (m Matrix[T]) Row(i int) []T { return m.Data[i*m.Stride:][:m.Cols] }

// factor is the left one of a product. Its entry (i, k) is data[i·row + k·step].
type factor[T Float] struct {
	data      []T
	row, step int
}

// AddProduct adds alpha·A·B to C, which shares no entry with them.
func AddProduct[T Float](c Matrix[T], alpha float64, a, b Matrix[T]) {
	addProduct(c, alpha, factor[T]{a.Data, a.Stride, 1}, b)
}

// AddCross is [AddProduct] for alpha·Aᵀ·B.
func AddCross[T Float](c Matrix[T], alpha float64, a, b Matrix[T]) {
	addProduct(c, alpha, factor[T]{a.Data, 1, a.Stride}, b)
}

func addProduct[T Float](c Matrix[T], alpha float64, a factor[T], b Matrix[T]) {
	if c.Rows > 0 && c.Cols > 0 && b.Rows > 0 && !addProductSIMD(c, alpha, a, b) {
		addProductGo(c, alpha, a, b)
	}
}

func addProductGo[T Float](c Matrix[T], alpha float64, a factor[T], b Matrix[T]) {
	for i := range c.Rows {
		for k := range b.Rows {
			Combine(alpha*float64(a.data[i*a.row+k*a.step]), b.Row(k), 1, c.Row(i))
		}
	}
}
