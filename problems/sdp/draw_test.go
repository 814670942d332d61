package sdp_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/sdp"
)

// drawing builds a small minimization from small integers, so that what is planted in it holds exactly.
type drawing struct {
	*rand.Rand
	sizes   []int
	blockOf []int
	// magnitude is the size of a planted matrix in each block, which no scaling of the problem takes away.
	magnitude []float64

	cost        *mat.Dense
	constraints []*mat.Dense
	targets     []float64
	relations   []sdp.Relation
}

func newDrawing(seed, stream uint64) *drawing {
	d := &drawing{Rand: rand.New(rand.NewPCG(seed, stream))}
	uneven := d.IntN(4) == 0
	for b := range 1 + d.IntN(4) {
		size := 1 + d.IntN(2)*d.IntN(4)
		d.sizes = append(d.sizes, size)
		d.blockOf = append(d.blockOf, slices.Repeat([]int{b}, size)...)
		d.magnitude = append(d.magnitude, 1)
		if uneven {
			d.magnitude[b] = math.Ldexp(1, d.IntN(21))
		}
	}
	return d
}

func (d *drawing) zero() *mat.Dense { return mat.NewDense(len(d.blockOf), len(d.blockOf), nil) }

func (d *drawing) integer() float64 { return float64(d.IntN(7) - 3) }

// symmetric returns a matrix that leaves some blocks and some entries empty.
func (d *drawing) symmetric() *mat.Dense {
	m := d.zero()
	blocks := 1 + d.IntN(1<<len(d.sizes)-1)
	for i, b := range d.blockOf {
		for j := i; j < len(d.blockOf) && d.blockOf[j] == b && blocks>>b&1 == 1; j++ {
			m.Set(i, j, d.integer())
			m.Set(j, i, m.At(i, j))
		}
	}
	return m
}

// complementary returns X ⪰ 0 and S ⪰ 0 with X·S = 0, of which X is not zero. Each block of theirs has the columns of
// one reflection as its eigenvectors.
func (d *drawing) complementary() (x, s *mat.Dense) {
	x = d.zero()
	s = d.zero()
	first := 0
	for _, size := range d.sizes {
		normal := mat.NewVecDense(len(d.blockOf), nil)
		for i := range size {
			normal.SetVec(first+i, float64(d.IntN(3)-1))
		}
		for i := first; i < first+size; i++ {
			column := mat.NewVecDense(len(d.blockOf), nil)
			column.SetVec(i, max(1, mat.Dot(normal, normal)))
			column.AddScaledVec(column, -2*normal.AtVec(i), normal)
			owner := s
			if i == 0 || d.IntN(2) == 0 {
				owner = x
			}
			owner.RankOne(owner, float64(1+d.IntN(3)), column, column)
		}
		first += size
	}
	return x, s
}

// magnified multiplies each block by its magnitude, and shuffles those for the next matrix.
func (d *drawing) magnified(m *mat.Dense) *mat.Dense {
	m.Apply(func(i, _ int, value float64) float64 { return value * d.magnitude[d.blockOf[i]] }, m)
	d.Shuffle(len(d.sizes), func(a, b int) { d.magnitude[a], d.magnitude[b] = d.magnitude[b], d.magnitude[a] })
	return m
}

// definite returns a matrix inside the cone.
func (d *drawing) definite() *mat.Dense {
	x, s := d.complementary()
	x.Add(x, s)
	return d.magnified(x)
}

func inner(a, b *mat.Dense) float64 {
	var product mat.Dense
	product.MulElem(a, b)
	return mat.Sum(&product)
}

func addScaled(sum *mat.Dense, weight float64, m *mat.Dense) {
	sum.Apply(func(i, j int, value float64) float64 { return value + weight*m.At(i, j) }, sum)
}

// constrain adds a constraint. Now and then it is the inequality that a multiplier of this sign suits.
func (d *drawing) constrain(a *mat.Dense, target, multiplier float64) {
	relation := sdp.Equal
	if d.IntN(4) == 0 {
		relation = sdp.AtMost
		if multiplier > 0 {
			relation = sdp.AtLeast
		}
	}
	d.constraints = append(d.constraints, a)
	d.targets = append(d.targets, target)
	d.relations = append(d.relations, relation)
}

func (d *drawing) constraintCount() int { return 1 + d.IntN(len(d.blockOf)+1) }

// plantOptimum returns the optimum, and an X that has it.
func (d *drawing) plantOptimum() (float64, *mat.Dense) {
	x, s := d.complementary()
	d.magnified(x)
	d.cost = d.magnified(s)
	for range d.constraintCount() {
		a := d.symmetric()
		multiplier := d.integer()
		d.constrain(a, inner(a, x), multiplier)
		addScaled(d.cost, multiplier, a)
	}
	return inner(d.cost, x), x
}

// plantRay makes the problem feasible, with a ray along which the cost falls.
func (d *drawing) plantRay() {
	ray, _ := d.complementary()
	start := d.definite()
	pivot := 0
	for ray.At(pivot, pivot) == 0 {
		pivot++
	}
	// aimed changes one entry of a multiple of m, so that its trace against the ray has the given sign.
	aimed := func(m *mat.Dense, sign float64) *mat.Dense {
		along := inner(m, ray)
		m.Scale(ray.At(pivot, pivot), m)
		m.Set(pivot, pivot, m.At(pivot, pivot)-along+sign*ray.At(pivot, pivot))
		return m
	}
	for range d.constraintCount() {
		a := aimed(d.symmetric(), 0)
		d.constrain(a, inner(a, start), d.integer())
	}
	d.cost = aimed(d.symmetric(), -1)
	// Large costs off the ray must not hide it.
	for i := range d.blockOf {
		if ray.At(i, i) == 0 {
			d.cost.Set(i, i, d.cost.At(i, i)*d.magnitude[d.blockOf[i]])
		}
	}
}

// plantInfeasibility ends with a constraint that completes a Farkas ray.
func (d *drawing) plantInfeasibility() {
	last, _ := d.complementary()
	last.Scale(-float64(d.IntN(3)), last)
	near := d.definite()
	var sum, terms float64
	d.cost = d.definite()
	for range d.constraintCount() - 1 {
		a := d.symmetric()
		y := d.integer() * float64(d.IntN(2))
		d.constrain(a, inner(a, near), y)
		addScaled(last, -y, a)
		sum += y * inner(a, near)
		terms += math.Abs(y * inner(a, near))
	}
	// The ray gains a good share of its terms, so no X comes within a tolerance of being feasible.
	d.constrain(last, 1+terms-sum, 1)
	if d.IntN(3) == 0 {
		d.cost = d.symmetric()
	}
}

// scaled returns the problem with its constraints and its blocks, or the rows of those, each times up to 1e9 or 1e-9.
// The factors have few binary digits, so the products are exact. Row i of X is divided by stretch[i].
func (d *drawing) scaled() (p *sdp.Problem, stretch []float64) {
	widest := []int{0, 10, 30, 30}[d.IntN(4)]
	lowest := -widest * d.IntN(2)
	exponent := func() int { return lowest + d.IntN(widest-lowest+1) }
	byRow := d.IntN(4) == 0
	for i, b := range d.blockOf {
		if i == 0 || byRow || b != d.blockOf[i-1] {
			stretch = append(stretch, math.Ldexp(float64(2+d.IntN(2))/2, exponent()/2))
		} else {
			stretch = append(stretch, stretch[i-1])
		}
	}
	matrix := func(m *mat.Dense, factor float64) sdp.Matrix {
		entries := slices.DeleteFunc(entriesOf(m), func(e operators.Entry) bool { return e.Value == 0 })
		for i, e := range entries {
			entries[i].Value *= factor * stretch[e.Row] * stretch[e.Column]
		}
		return sdp.Matrix{Entries: entries}
	}
	p = &sdp.Problem{Dim: len(d.blockOf), Cost: matrix(d.cost, 1), Blocks: d.sizes}
	for k, a := range d.constraints {
		factor := math.Ldexp(float64(4+d.IntN(4))/4, exponent())
		c := sdp.Constraint{Matrix: matrix(a, factor), Relation: d.relations[k], Target: factor * d.targets[k]}
		p.Constraints = append(p.Constraints, c)
	}
	return p, stretch
}
