package formats

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// whitespace as a separator stands for any run of spaces and tabs.
const whitespace = ' '

func trim(text []byte) []byte {
	if len(text) > 0 && text[0] > ' ' && text[0] < 0x80 && isDigit(text[len(text)-1]) {
		return text
	}
	return bytes.TrimSpace(text)
}

// split appends the fields of a line, without their quotes and without empty ones at the end.
// A field after the second that opens a comment ends the line.
func split(fields [][]byte, text []byte, separator byte) [][]byte {
	return splitUpTo(fields, text, separator, 2)
}

// splitUpTo is split for a line whose first so many fields cannot open a comment.
func splitUpTo(fields [][]byte, text []byte, separator byte, literal int) [][]byte {
	for len(text) > 0 {
		for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && separator != '\t') {
			text = text[1:]
		}
		if len(text) == 0 || len(fields) >= literal && isComment(text) {
			break
		}
		if text[0] == '{' && len(fields) == 2 && literal == 2 && bytes.HasSuffix(trim(text), []byte("}")) {
			// NetworkX writes the attributes of an edge as a dictionary.
			if weight := weightAttribute().FindSubmatch(text); weight != nil {
				fields = append(fields, weight[1])
			}
			break
		}
		field, rest, quoted := unquote(text)
		end := 0
		for end < len(rest) && rest[end] != separator && (separator != whitespace || rest[end] != '\t') {
			end++
		}
		if !quoted || len(trim(rest[:end])) > 0 {
			field = trim(text[:len(text)-len(rest)+end])
			if comment := bytes.Index(field, []byte(" #")); comment > 0 && len(fields) >= literal-1 && isNumber(field[:comment]) {
				return append(fields, trim(field[:comment]))
			}
		}
		fields, text = append(fields, field), rest[min(end+1, len(rest)):]
	}
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// isSheetError reports whether text starts with a failed cell, like #N/A or #DIV/0!, which is no comment.
func isSheetError(text []byte) bool { return sheetError().Match(text) }

// unquote reads a leading "field", in which "" is one quote.
func unquote(text []byte) (field, rest []byte, ok bool) {
	if text[0] != '"' {
		return nil, text, false
	}
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			if i++; i == len(text) || text[i] != '"' {
				return field, text[i:], true
			}
		}
		field = append(field, text[i])
	}
	return nil, text, false
}

// checkQuotes refuses a line that ends within a quoted field, whose next line would pass for a row. Between spaces a quote may be a word.
func (l *lines) checkQuotes(at line, separator byte) error {
	for text := at.text; separator != whitespace && bytes.IndexByte(text, '"') >= 0; {
		text = bytes.TrimLeft(text, " ")
		_, rest, closed := unquote(text)
		if text[0] == '"' && !closed {
			return l.fault(at.number, "the quote in %s is not closed on its line; a field cannot hold a line break", excerpt(text))
		}
		_, text, _ = bytes.Cut(rest, []byte{separator})
	}
	return nil
}

// leadingNumber reads the digits that text starts with, as long as they spell a
// number below 2³¹ in the usual way. It returns a length of 0 otherwise.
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

// wholeNumber reads a count or an index, however a spreadsheet has padded it.
func wholeNumber(field []byte) (int64, bool) {
	if value, length := leadingNumber(field); length > 0 && length == len(field) {
		return int64(value), true
	}
	text := string(field)
	if whole, fraction, found := strings.Cut(strings.Replace(text, ",", ".", 1), "."); found && len(fraction) < 3 && strings.Trim(fraction, "0") == "" {
		text = whole
	}
	value, err := strconv.ParseInt(text, 10, 64)
	return value, err == nil && value >= 0
}

func isNumber(field []byte) bool {
	_, err := parseWeight(trim(field), ';')
	return !errors.Is(err, errNotNumber)
}

var (
	errNotNumber = errors.New("is not a number")
	errNotFinite = errors.New("is not finite")
	errThousands = errors.New("could have a decimal comma or a thousands separator: write it with a decimal point or without the comma")

	sheetError      = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^#(N/A|NV|[\p{Lu}/0]+[!?])([\s,;]|$)`) })
	weightAttribute = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`['"]weight['"]: *(?:np\.\w+\()?([^,)}]*)`) })
	thousands       = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`) })
)

// parseWeight reads a finite number. A comma is a decimal point, unless it may mark thousands.
func parseWeight(field []byte, separator byte) (float64, error) {
	value, err := strconv.ParseFloat(string(field), 64)
	if errors.Is(err, strconv.ErrSyntax) {
		if separator != ';' && thousands().Match(field) {
			return 0, errThousands
		}
		text := strings.Replace(strings.Replace(string(field), ",", ".", 1), "−", "-", 1)
		if value, err = strconv.ParseFloat(text, 64); errors.Is(err, strconv.ErrSyntax) {
			return 0, errNotNumber
		}
	}
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return 0, errNotFinite
	}
	return value, nil
}

// fortranNumber is parseWeight that also reads 1.0D+00.
func fortranNumber(field []byte, separator byte) (float64, error) {
	if at := bytes.IndexAny(field, "dD"); at > 0 {
		field = slices.Concat(field[:at], []byte("e"), field[at+1:])
	}
	return parseWeight(field, separator)
}
