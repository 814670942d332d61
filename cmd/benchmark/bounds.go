package main

import (
	"fmt"
	"strconv"
	"strings"
)

// bounds compares the time to a certified gap with the peers' time to finish.
func (b *bench) bounds() error {
	header("Graph", "1e-3", "1e-3, all cores", "Mixing, tuned", "DSDP", "1e-4", "Mixing, defaults", "LoRADS")
	for name := range strings.SplitSeq(b.graphs, ",") {
		graph, err := b.copyOfGset(name)
		if err != nil {
			return err
		}
		sdpa, err := asSDPA(graph)
		if err != nil {
			return err
		}
		dsdp := b.dsdp
		if name != "G1" { // it takes minutes to hours on the others
			dsdp = ""
		}
		m, err := b.race(
			b.maxcut(graph, "--search none --threads 1"),
			b.maxcut(graph, "--search none"),
			[]string{b.mixing, "-s", "maxcut", "-k", "16", "-e", "1", graph},
			[]string{dsdp, graph},
			b.maxcut(graph, "--search none --threads 1 --gap 1e-4"),
			[]string{b.mixing, "-s", "maxcut", graph},
			[]string{b.lorads, sdpa},
		)
		if err != nil {
			return err
		}
		coarse, fine := m[0], m[4]
		row(name, coarse.time(), m[1].time(), m[2].against(coarse), m[3].against(coarse),
			fine.time(), m[5].against(fine), m[6].against(fine))
	}
	return nil
}

// stages compares the entropic method alone, refinement alone, and both.
func (b *bench) stages() error {
	header("Graph", "Gap", "Entropic alone", "Refinement alone", "Both (default)", "Both, products only")
	for name := range strings.SplitSeq("10000,100000,"+b.graphs, ",") {
		graph, err := b.stageGraph(name)
		if err != nil {
			return err
		}
		for _, gap := range []string{"1e-2", "1e-3"} {
			flags := "--search none --threads 1 --gap " + gap
			commands := [][]string{
				b.maxcut(graph, flags+" --refine none"),
				b.maxcut(graph, flags+" --optimizer lowrank"),
				b.maxcut(graph, flags),
				b.maxcut(graph, flags+" --refine lowrank:products-only=true"),
			}
			if gap != "1e-2" { // out of the entropic method's practical reach
				commands[0] = []string{""}
			}
			measured, err := b.race(commands...)
			if err != nil {
				return err
			}
			cells := []string{name, gap}
			for _, m := range measured {
				cell := "not run"
				if r, err := m.report(); err == nil {
					cell = fmt.Sprintf("%s (%d)", m.time(), r.Products)
				}
				cells = append(cells, cell)
			}
			row(cells...)
		}
	}
	return nil
}

// stageGraph takes a number as the size of a random graph, and anything else as a Gset name.
func (b *bench) stageGraph(name string) (string, error) {
	if n, err := strconv.Atoi(name); err == nil {
		return b.randomGraph(n)
	}
	return b.copyOfGset(name)
}
