package formats

import (
	"slices"
	"strings"
	"unicode"
)

// A column is known by the words that programs and people give it, in any letter case.

var (
	endWords = []string{
		"source", "target", "src", "dst", "dest", "destination", "from", "to",
		"head", "tail", "start", "end", "origin", "u", "v",
	}
	vertexWords = []string{"node", "vertex", "id"}
	// endMarks name an end only beside one of the vertexWords, as in node1.
	endMarks = []string{"1", "2", "a", "b"}
	// twinMarks make two headings of the same stem the ends, as in protein1 and protein2.
	twinMarks = [][2]string{
		{"1", "2"}, {"a", "b"}, {"x", "y"}, {"i", "j"}, {"u", "v"}, {"from", "to"}, {"source", "target"},
		{"src", "dst"}, {"left", "right"}, {"start", "end"}, {"first", "second"},
	}
	// indexPairs are too short to show that a line is a header, but tell the ends of one that is.
	indexPairs  = [][2]string{{"i", "j"}, {"row", "col"}, {"row", "column"}}
	weightWords = []string{"weight", "w", "value", "cost", "length", "count", "capacity"}

	idWords = []string{"id", "uuid", "guid", "identifier"}
	// idHeadingsAlone mean an id only as the whole heading: a refractive index is none. That of pandas is empty.
	idHeadingsAlone = []string{"", "index", "idx", "row", "node", "key", "no", "nr", "rowname", "rownames", "rownum", "rownumber"}
	// countedThings have an id or a number, also where the words are run together, as in customerid.
	countedThings = []string{
		"customer", "client", "user", "item", "sample", "patient", "subject", "record", "row", "node", "edge", "point",
		"product", "order", "account", "student", "employee", "passenger", "case", "serial", "object", "cell",
	}
	dateWords = []string{"date", "datetime", "timestamp", "year", "yr", "month", "epoch", "ts", "created", "updated", "since", "when"}
	// durationWords make a time a length of time, which is a fair weight.
	durationWords = []string{
		"travel", "transit", "drive", "driving", "walk", "walking", "flight", "trip", "journey", "run", "wait", "contact",
		"total", "mean", "avg", "average", "elapsed", "per", "ms", "s", "sec", "seconds", "min", "minutes", "hours",
	}
)

// wordsOf cuts a heading like CustomerID, start_time or node1 into words in lower case.
func wordsOf(heading string) (words []string) {
	const longest = 100
	if len(heading) > longest {
		return []string{heading}
	}
	var word []rune
	previous := ' '
	for _, r := range heading + " " {
		inWord := unicode.IsLetter(r) || unicode.IsDigit(r)
		turns := unicode.IsUpper(r) && unicode.IsLower(previous) || unicode.IsDigit(r) != unicode.IsDigit(previous)
		if len(word) > 0 && (!inWord || turns) {
			words = append(words, string(word))
			word = word[:0]
		}
		if inWord {
			word = append(word, unicode.ToLower(r))
		}
		previous = r
	}
	return words
}

func hasAny(words, wanted []string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(wanted, word) })
}

// namesEnd reports whether a field is a usual heading for an end of an edge, like Source or FromNodeId.
func namesEnd(field []byte) bool {
	word := strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-.", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, string(field))
	bare := word
	for _, vertex := range vertexWords {
		bare = strings.Replace(bare, vertex, "", 1)
	}
	return slices.Contains(endWords, bare) || bare != word && slices.Contains(endMarks, bare)
}

// twinStem returns what two headings share, if they differ only in a pair of the twinMarks. Otherwise it is empty.
func twinStem(first, second []byte) string {
	a, b := wordsOf(string(first)), wordsOf(string(second))
	if len(a) != len(b) || len(a) < 2 {
		return ""
	}
	for _, place := range []int{0, len(a) - 1} {
		stem := slices.Delete(slices.Clone(a), place, place+1)
		sameStem := slices.Equal(stem, slices.Delete(slices.Clone(b), place, place+1))
		if sameStem && isPairOf(twinMarks, a[place], b[place]) && unicode.IsLetter([]rune(stem[0])[0]) {
			return stem[0]
		}
	}
	return ""
}

// isPairOf reports whether two words are one of the pairs, in either order.
func isPairOf(pairs [][2]string, a, b string) bool {
	return slices.Contains(pairs, [2]string{a, b}) || slices.Contains(pairs, [2]string{b, a})
}

func namesWeight(field []byte) bool {
	return slices.Contains(weightWords, strings.ToLower(string(field)))
}

func saysWeight(field []byte) bool { return strings.EqualFold(string(field), "weight") }

// namesIDs reports whether a heading is usual for a column of ids.
func namesIDs(heading string) bool {
	words := wordsOf(heading)
	joined := strings.Join(words, "")
	if slices.Contains(idHeadingsAlone, joined) {
		return joined != "" || strings.Trim(heading, "# ") == ""
	}
	for _, ending := range []string{"id", "no", "nr", "num", "number", "key", "index"} {
		if thing, found := strings.CutSuffix(joined, ending); found && slices.Contains(countedThings, thing) {
			return true
		}
	}
	return words[0] == "unnamed" && joined == "unnamed0" || hasAny([]string{words[0], words[len(words)-1]}, idWords)
}

// namesDate reports whether a heading is usual for a moment in time.
func namesDate(heading string) bool {
	words := wordsOf(heading)
	isMoment := hasAny(words, dateWords) || hasAny(words, []string{"time", "day", "unixtime"})
	return isMoment && !hasAny(words, durationWords) && !hasAny(words, weightWords)
}

// namesTotal reports whether a field labels a row or column of sums.
func namesTotal(field []byte) bool {
	const longest = len("grand totals:")
	if len(field) > longest {
		return false
	}
	word := strings.ToLower(strings.TrimRight(string(field), ": "))
	return slices.Contains([]string{"total", "totals", "grand total", "sum", "all", "summe", "gesamt", "totale", "totaal"}, word)
}

func isYear(field []byte) bool {
	year, whole := wholeNumber(field)
	return whole && year >= 1800 && year <= 2200
}
