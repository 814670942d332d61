package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

var mqlibHeuristics = []string{"MERZ1999GLS", "GLOVER2010", "PALUBECKIS2004bMST2", "BURER2002"}

// penalty sets our search beside MQLib's, on QUBOs that encode constraints. Lower values are better.
func (b *bench) penalty() error {
	models, err := b.publicModels()
	if err != nil {
		return err
	}
	header(slices.Concat([]string{"Model", "Variables", "One thread, 4 s", "All cores, 10 s"}, mqlibHeuristics)...)
	for _, m := range append(models, generatedModels()...) {
		ours, err := b.solveModel(m)
		if err != nil {
			return err
		}
		theirs, err := b.solveModelByMQLib(m)
		if err != nil {
			return err
		}
		row(slices.Concat([]string{m.name, fmt.Sprint(m.n)}, ours, theirs)...)
	}
	return nil
}

func (b *bench) publicModels() (models []*model, err error) {
	lines, err := b.referenceRows("penalty")
	for _, line := range lines {
		m := &model{}
		if _, err := fmt.Sscan(line, &m.name, &m.n, &m.offset); err != nil {
			return nil, fmt.Errorf("reference.tsv: want name, n and offset in %q: %w", line, err)
		}
		g, err := readGraph(filepath.Join(b.data, "penalty", m.name))
		if err != nil {
			return nil, err
		}
		m.name = strings.TrimSuffix(m.name, ".sparse")
		m.entries = slices.Concat(g.Edges, g.Loops)
		models = append(models, m)
	}
	return models, err
}

// solveModel returns the median over the seeds on one thread, and one run on all.
func (b *bench) solveModel(m *model) ([]string, error) {
	path, err := b.writeModel(m, 1)
	if err != nil {
		return nil, err
	}
	var values []float64
	for seed := range b.runs {
		_, r, err := reportOnce(b.command("qubo", path, fmt.Sprint("--time-limit 4s --threads 1 --seed ", seed)))
		if err != nil {
			return nil, err
		}
		values = append(values, r.Value)
	}
	_, r, err := reportOnce(b.command("qubo", path, "--time-limit 10s"))
	return []string{plain(median(values) + m.offset), plain(r.Value + m.offset)}, err
}

func (b *bench) solveModelByMQLib(m *model) (cells []string, err error) {
	if b.mqlib == "" {
		return slices.Repeat([]string{"not run"}, len(mqlibHeuristics)), nil
	}
	path, err := b.writeModel(m, -1)
	for _, heuristic := range mqlibHeuristics {
		value, runErr := b.mqlibValue("-fQ", path, heuristic, 4)
		if err := cmp.Or(err, runErr); err != nil {
			return nil, err
		}
		cells = append(cells, plain(m.offset-value))
	}
	return cells, nil
}

// writeModel writes sign·Q in the format of the Biq Mac library, each entry once.
func (b *bench) writeModel(m *model, sign float64) (path string, err error) {
	upper := make([]float64, m.n*m.n)
	for _, e := range m.entries {
		upper[int(min(e.Row, e.Column))*m.n+int(max(e.Row, e.Column))] += sign * e.Value
	}
	var lines []string
	for place, value := range upper {
		if value != 0 {
			lines = append(lines, fmt.Sprintln(place/m.n+1, place%m.n+1, plain(value)))
		}
	}
	path = filepath.Join(b.scratch, "model.sparse")
	return path, os.WriteFile(path, []byte(fmt.Sprintln(m.n, len(lines))+strings.Join(lines, "")), 0o600)
}
