package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// cuts compares our cuts with the best known, and with MQLib's in one second.
func (b *bench) cuts() error {
	lines, err := b.referenceRows("gset")
	if err != nil {
		return err
	}
	header("Graph", "Best known", "Default cut", "Share", "Seconds", "Cut in 1 s, one thread", "MQLib in 1 s")
	meanShare := 0.0
	for _, line := range lines {
		var name string
		var n, edges, best int
		if _, err := fmt.Sscan(line, &name, &n, &edges, &best); err != nil {
			return fmt.Errorf("reference.tsv: want name, n, edges and best cut in %q: %w", line, err)
		}
		graph := filepath.Join(b.data, "gset", name)
		m, err := b.race(b.maxcut(graph, ""))
		if err != nil {
			return err
		}
		timed, runErr := once(b.maxcut(graph, "--time-limit 1s --threads 1"))
		usual, usualErr := m[0].report()
		limited, limitedErr := timed.report()
		theirs, theirErr := b.mqlibCut(graph)
		if err := cmp.Or(runErr, usualErr, limitedErr, theirErr); err != nil {
			return err
		}
		share := 100 * usual.Cut / float64(best)
		meanShare += share / float64(len(lines))
		row(name, strconv.Itoa(best), fmt.Sprint(usual.Cut), fmt.Sprintf("%.2f%%", share),
			m[0].time(), fmt.Sprint(limited.Cut), theirs)
	}
	row("Mean", "", "", fmt.Sprintf("%.2f%%", meanShare), "", "", "")
	return nil
}

func (b *bench) mqlibCut(graph string) (string, error) {
	if b.mqlib == "" {
		return "not run", nil
	}
	cut, err := b.mqlibValue("-fM", graph, "BURER2002", 1)
	return plain(cut), err
}

// mqlibValue runs one heuristic, which maximizes. The flag is -fM for a graph and -fQ for a QUBO.
func (b *bench) mqlibValue(flag, path, heuristic string, seconds int) (float64, error) {
	m, err := once([]string{b.mqlib, flag, path, "-h", heuristic, "-r", strconv.Itoa(seconds), "-s", "1"})
	// It prints limit,heuristic,file,value,…
	if fields := strings.Split(string(m.output), ","); len(fields) > 3 {
		return strconv.ParseFloat(fields[3], 64)
	}
	return 0, cmp.Or(err, fmt.Errorf("MQLib printed %q", m.output))
}

// records shows how close ten seconds come to the best known cuts.
func (b *bench) records() error {
	lines, err := b.referenceRows("gset")
	if err != nil {
		return err
	}
	header("Graph", "Short of the best known cut", "Seconds")
	for _, line := range lines {
		fields := strings.Fields(line)
		best, err := strconv.ParseFloat(fields[3], 64)
		m, r, runErr := reportOnce(b.binary("gset/"+fields[0], "--time-limit 10s"))
		if err := cmp.Or(err, runErr); err != nil {
			return err
		}
		row(fields[0], plain(best-r.Cut), m.time())
	}
	return nil
}
