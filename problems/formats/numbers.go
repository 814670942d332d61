package formats

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Numbers are read as programs and spreadsheets write them: with a decimal point or comma, and a hyphen or
// a true minus sign. 1,234 is refused as ambiguous, except between semicolons, where the comma is decimal.

// These errors end a sentence that starts with the field.
var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not finite")
	errThousands = errors.New("could have a decimal comma or a thousands separator: " +
		"write it with a decimal point or without the comma")
)

var thousands = lazyPattern(`^[-+]?[1-9]\d{0,2},\d{3}$`)

// isDigit needs one comparison, since a byte below '0' wraps around.
func isDigit(b byte) bool { return b-'0' < 10 }

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// leadingNumber reads the digits that text starts with, as long as they spell a number below 2³¹
// without a zero in front. It returns a length of 0 otherwise.
func leadingNumber(text []byte) (value int32, length int) {
	total := int64(0)
	for length < len(text) && length < 11 && isDigit(text[length]) {
		total = 10*total + int64(text[length]-'0')
		length++
	}
	if total > math.MaxInt32 || length > 1 && text[0] == '0' {
		return 0, 0
	}
	return int32(total), length
}

// wholeNumber reads a count or an index, however a spreadsheet has padded it: 7, 007, 7.0 or 7,00.
func wholeNumber(field []byte) (int64, bool) {
	if value, length := leadingNumber(field); length > 0 && length == len(field) {
		return int64(value), true
	}
	text := string(field)
	whole, fraction, found := strings.Cut(strings.Replace(text, ",", ".", 1), ".")
	// Three zeros could mark thousands.
	if found && len(fraction) < 3 && strings.Trim(fraction, "0") == "" {
		text = whole
	}
	value, err := strconv.ParseInt(text, 10, 64)
	return value, err == nil && value >= 0
}

func wholeNumbers(fields [][]byte) (values []int64, ok bool) {
	for _, field := range fields {
		value, ok := wholeNumber(field)
		if !ok {
			return nil, false
		}
		values = append(values, value)
	}
	return values, true
}

// headerCounts reads two fields as the counts of vertices and edges.
func headerCounts(fields [][]byte) (n, m int64, ok bool) {
	if len(fields) != 2 {
		return 0, 0, false
	}
	n, okN := wholeNumber(fields[0])
	m, okM := wholeNumber(fields[1])
	return n, m, okN && okM
}

// index reads a vertex from 1 to n, and returns it counted from 0.
func (l *lines) index(at line, field []byte, n int64) (int32, error) {
	id, ok := wholeNumber(field)
	if !ok || id < 1 || id > n {
		return 0, l.fault(at.number, "the index %s is not a whole number from 1 to %d", excerpt(field), n)
	}
	return int32(id - 1), nil
}

// parseNumber reads a finite number from a line that has the given separator.
func parseNumber(field []byte, separator byte) (float64, error) {
	value, err := strconv.ParseFloat(string(field), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		if separator != ';' && thousands().Match(field) {
			return 0, errThousands
		}
		text := strings.Replace(string(field), ",", ".", 1)
		text = strings.Replace(text, "−", "-", 1)
		value, err = strconv.ParseFloat(text, 64)
		if errors.Is(err, strconv.ErrSyntax) {
			return 0, errNotNumber
		}
	}
	if !isFinite(value) {
		return 0, errNotFinite
	}
	return value, nil
}

// fortranNumber is parseNumber that also reads 1.0D+00.
func fortranNumber(field []byte, separator byte) (float64, error) {
	if at := bytes.IndexAny(field, "dD"); at > 0 {
		field = slices.Concat(field[:at], []byte("e"), field[at+1:])
	}
	return parseNumber(field, separator)
}

// isNumber reports whether a field is meant as a number, though it may be one that is refused, such as NaN.
func isNumber(field []byte) bool {
	_, err := parseNumber(trim(field), ';')
	return !errors.Is(err, errNotNumber)
}

// countNumbers counts only numbers that end in a digit, since "inf" or "nan" may as well be a name.
func countNumbers(fields [][]byte) int {
	count := 0
	for _, field := range fields {
		if len(field) > 0 && isDigit(field[len(field)-1]) && isNumber(field) {
			count++
		}
	}
	return count
}
