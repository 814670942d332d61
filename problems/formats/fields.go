package formats

import (
	"bytes"
	"iter"
	"regexp"
	"sync"
)

// Fields are cut as in a CSV file, with two quotes for one within a quoted field. A tuple like (0, 1) is one field.
// Spaces around a field and empty fields at the end of a line are dropped. A line may end in a comment, though
// not within the fields that hold ids, since an id may start with #.

// whitespace as a separator stands for any run of spaces and tabs.
const whitespace = ' '

// lazyPattern compiles a pattern on its first use, so that a program does not pay for all of them as it starts.
func lazyPattern(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}

var sheetError = lazyPattern(`^#(N/A|NV|[\p{Lu}/0]+[!?])([\s,;]|$)`)

// isComment reports whether a text, which must not be empty, starts with the mark of a comment.
func isComment(text []byte) bool {
	return text[0] == '#' && !isSheetError(text) || text[0] == '%' || bytes.HasPrefix(text, []byte("//"))
}

// isSheetError reports whether text starts with a failed cell, like #N/A or #DIV/0!, which is no comment.
func isSheetError(text []byte) bool {
	return len(text) > 1 && text[1] > ' ' && sheetError().Match(text)
}

// opensWithLetter reports whether a text starts with one of A to Z, in either case and perhaps after a quote.
func opensWithLetter(text []byte) bool {
	if len(text) > 0 && text[0] == '"' {
		text = text[1:]
	}
	return len(text) > 0 && (text[0] >= 'a' && text[0] <= 'z' || text[0] >= 'A' && text[0] <= 'Z')
}

// trim is bytes.TrimSpace with a shortcut for numbers.
func trim(text []byte) []byte {
	if len(text) > 0 && text[0] > ' ' && text[0] < 0x80 && isDigit(text[len(text)-1]) {
		return text
	}
	return bytes.TrimSpace(text)
}

// split appends the fields of a line, without their quotes. A field after the second that opens a comment ends the line.
func split(fields [][]byte, text []byte, separator byte) [][]byte {
	return splitKeeping(fields, text, separator, 2)
}

// splitKeeping is split for a line whose first kept fields cannot open a comment.
func splitKeeping(fields [][]byte, text []byte, separator byte, kept int) [][]byte {
	for len(text) > 0 {
		for len(text) > 0 && (text[0] == ' ' || text[0] == '\t' && separator != '\t') {
			text = text[1:]
		}
		if len(text) == 0 || len(fields) >= kept && isComment(text) {
			break
		}
		// NetworkX writes the attributes of an edge as a dictionary after its ends.
		if text[0] == '{' && len(fields) == 2 && kept == 2 && bytes.HasSuffix(trim(text), []byte("}")) {
			if weight, found := weightAttribute(text); found {
				fields = append(fields, weight)
			}
			break
		}
		field, rest, quoted := unquote(text)
		if text[0] == '(' {
			rest = text[tupleLength(text, separator):]
		}
		end := fieldEnd(rest, separator)
		// If more follows the closing quote, the quotes are part of the field.
		if !quoted || len(trim(rest[:end])) > 0 {
			field = trim(text[:len(text)-len(rest)+end])
			// A comment may follow a number with no separator between them.
			comment := bytes.Index(field, []byte(" #"))
			if comment > 0 && len(fields) >= kept-1 && isNumber(field[:comment]) {
				return append(fields, trim(field[:comment]))
			}
		}
		fields = append(fields, field)
		text = rest[min(end+1, len(rest)):]
	}
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// fieldEnd returns the place of the first separator, or else the length.
func fieldEnd(text []byte, separator byte) (end int) {
	for end < len(text) && text[end] != separator && (separator != whitespace || text[end] != '\t') {
		end++
	}
	return end
}

// unquote reads a leading "field", in which "" is one quote. If there is none, the rest is the whole text.
func unquote(text []byte) (field, rest []byte, ok bool) {
	if text[0] != '"' {
		return nil, text, false
	}
	// Most fields hold no quote, and need no copy.
	if end := 1 + bytes.IndexByte(text[1:], '"'); end > 0 && (end+1 == len(text) || text[end+1] != '"') {
		return text[1:end:end], text[end+1:], true
	}
	for i := 1; i < len(text); i++ {
		if text[i] == '"' {
			i++
			if i == len(text) || text[i] != '"' {
				return field, text[i:], true
			}
		}
		field = append(field, text[i])
	}
	return nil, text, false
}

// tupleLength returns that of a leading field like (0, 'a'), or 0 if there is none.
func tupleLength(text []byte, separator byte) int {
	const longest = 256
	length := 0
	for place, depth := range outsideStrings(text[:min(len(text), longest)]) {
		if depth == 0 {
			length = place + 1
			break
		}
	}
	endsField := fieldEnd(text[length:min(len(text), length+1)], separator) == 0
	if !endsField || !bytes.Contains(text[:length], []byte(",")) {
		return 0
	}
	return length
}

// outsideStrings yields each place of a Python literal that is within no string, with the depth of brackets after it.
// The quote that opens a string is such a place.
func outsideStrings(text []byte) iter.Seq2[int, int] {
	return func(yield func(place, depth int) bool) {
		depth := 0
		for i := 0; i < len(text); i++ {
			switch text[i] {
			case '(', '[', '{':
				depth++
			case ')', ']', '}':
				depth--
			}
			if !yield(i, depth) {
				return
			}
			if text[i] == '\'' || text[i] == '"' {
				i += stringLength(text[i:]) - 1
			}
		}
	}
}

// stringLength returns that of a leading Python string with its quotes. One without an end takes all the text.
func stringLength(text []byte) int {
	for i := 1; i < len(text); i++ {
		switch text[i] {
		case '\\':
			i++
		case text[0]:
			return i + 1
		}
	}
	return len(text)
}

// weightAttribute returns the value of the key "weight" of a dictionary, and not of one within it.
func weightAttribute(dictionary []byte) (value []byte, found bool) {
	const keyLength = len(`'weight':`)
	for place, depth := range outsideStrings(dictionary) {
		rest := dictionary[place:]
		if depth != 1 || len(rest) < keyLength || rest[0] != '\'' && rest[0] != '"' {
			continue
		}
		if !bytes.EqualFold(rest[1:keyLength-2], []byte("weight")) || rest[keyLength-2] != rest[0] || rest[keyLength-1] != ':' {
			continue
		}
		value = bytes.TrimSpace(rest[keyLength:])
		if bytes.HasPrefix(value, []byte("np.")) { // as in np.float64(2.0)
			_, value, _ = bytes.Cut(value, []byte("("))
		}
		if end := bytes.IndexAny(value, ",)}"); end >= 0 {
			value = value[:end]
		}
		return bytes.Trim(value, ` '"`), true
	}
	return nil, false
}
