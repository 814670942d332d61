package chart

import (
	"math"
	"strconv"
	"strings"
)

// axis maps a range of values to a range of positions. On a logarithmic one, low and high are exponents of ten.
type axis struct {
	low, high, from, to float64
	log                 bool
}

func newAxis(from, to float64, log bool) *axis {
	return &axis{low: math.Inf(1), high: math.Inf(-1), from: from, to: to, log: log}
}

// place returns a value in the terms of low and high.
func (a *axis) place(value float64) float64 {
	if a.log {
		return math.Log10(value)
	}
	return value
}

func (a *axis) shows(value float64) bool { return math.Abs(a.place(value)) < 1e300 }

func (a *axis) include(values ...float64) {
	for _, value := range values {
		if a.shows(value) {
			a.low = min(a.low, a.place(value))
			a.high = max(a.high, a.place(value))
		}
	}
}

// pad leaves a margin around the values, and gives a width to a range that has none.
func (a *axis) pad() {
	if a.low > a.high {
		a.low, a.high = 0, 1
	}
	margin := max(0.03*(a.high-a.low), 1e-9*math.Abs(a.low), 1e-300)
	if a.log {
		margin = max(margin, 0.4-(a.high-a.low)/2)
	} else if a.low == a.high {
		margin = max(0.1*math.Abs(a.low), 0.5)
	}
	a.low -= margin
	a.high += margin
}

// at returns the position of a value on the canvas.
func (a *axis) at(value float64) float64 {
	return a.from + (a.place(value)-a.low)/(a.high-a.low)*(a.to-a.from)
}

// ticks returns about six multiples of 1, 2 or 5 times a power of ten.
func (a *axis) ticks() (values []float64) {
	if a.log {
		return a.logTicks()
	}
	rough := (a.high - a.low) / 7
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step < rough {
			step *= factor
		}
	}
	for multiple := math.Ceil(a.low / step); multiple*step <= a.high && len(values) < 10; multiple++ {
		values = append(values, multiple*step+0) // adding 0 turns −0 into 0
	}
	return values
}

func (a *axis) logTicks() (values []float64) {
	factors := []float64{1}
	if a.high-a.low < 2.6 {
		factors = []float64{1, 2, 5}
	}
	for exponent := math.Floor(a.low); exponent <= a.high; exponent += math.Ceil((a.high - a.low) / 9) {
		for _, factor := range factors {
			value := factor * math.Pow(10, exponent)
			if a.place(value) >= a.low && a.place(value) <= a.high {
				values = append(values, value)
			}
		}
	}
	return values
}

func tickLabel(value float64) string {
	shortExponents := strings.NewReplacer("e+0", "e", "e-0", "e-", "e+", "e")
	return shortExponents.Replace(strconv.FormatFloat(value, 'g', 6, 64))
}
