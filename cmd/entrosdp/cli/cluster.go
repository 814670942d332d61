package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/formats"
)

func (a *app) clusterCommand() *cobra.Command {
	s, truthPath := &spectral{app: a}, ""
	cmd := &cobra.Command{
		Use:     "cluster INPUT -k K",
		Short:   "Divide a graph or a set of points into k clusters",
		Example: "  entrosdp cluster graph.txt -k 20 --out clusters.csv --plot clusters.png\n  entrosdp cluster points.csv --points -k auto --label-column species",
	}
	s.register(cmd, func(ctx context.Context) error {
		if err := s.loadTruth(ctx, truthPath); err != nil {
			return err
		}
		return s.cluster(ctx)
	})
	cmd.Flags().StringVar(&truthPath, "truth", "", "compare with the labels in `FILE`: rows of an id and a label, or one label a vertex")
	mark(cmd.Flags(), read, "truth")
	a.takeReport(cmd)
	return cmd
}

func (s *spectral) loadTruth(ctx context.Context, path string) error {
	switch {
	case path == "":
		return nil
	case s.truth != nil:
		return errors.New("give --truth or --label-column, not both")
	}
	var notes []string
	err := s.read(ctx, path, func(r io.Reader, name string) (err error) {
		s.truth, notes, err = formats.ReadLabels(r, name, s.nodes, s.reading())
		return err
	})
	if err == nil {
		s.note(notes...)
	}
	return err
}

func (s *spectral) cluster(ctx context.Context) error {
	options, erase := s.solving()
	c, err := embedding.Cluster(ctx, s.adjacency, s.k, options)
	if erase(); err != nil {
		return failed(err)
	}
	s.common.settings.Record.Begin(ctx, writing)
	s.note(c.Notes...)
	written := cmp.Or(
		s.writeResult(formats.Assignment[int]{Header: [2]string{"node", "cluster"}, Nodes: s.nodes, Values: c.Labels}),
		s.drawPlot(ctx, c.Embedding, c.Vertices, c.Labels),
	)
	fields := slices.Concat(s.fields, []field{{"clusters", len(c.Sizes)}})
	lines := []string{"input", s.size, "clusters", fmt.Sprint(len(c.Sizes)), "sizes", outline("%d", c.Sizes)}
	if c.Conductance != nil {
		fields = append(fields, field{"modularity", c.Modularity}, field{"conductance", c.Conductance})
		lines = append(lines, "modularity", fmt.Sprintf("%.3f", c.Modularity), "conductance", outline("%.3f", c.Conductance))
	}
	if ari, nmi, ok := s.agreement(c.Labels); ok {
		fields, lines = append(fields, field{"ari", ari}, field{"nmi", nmi}), append(lines, "agreement", fmt.Sprintf("ARI %.4f, NMI %.4f", ari, nmi))
	}
	products := int64(0)
	if e := c.Embedding; e != nil {
		products, fields, written = e.Products, append(fields, embeddingFields(e)...), cmp.Or(written, failed(e.Close()))
	}
	report := s.conclude(c.Reason, s.nodes.Len(), products).with(fields...).
		with(field{"reason", c.Reason}, field{"sizes", c.Sizes})
	summary := table(append(lines, "status", fmt.Sprintf("%s, %.3g s", c.Reason, s.seconds()))...)
	return cmp.Or(written, s.writePage(clusterVerdict(c), summary, "The clusters", clusterPanels(c)), s.print(report, summary))
}

// clusterVerdict is the result in plain words.
func clusterVerdict(c *embedding.Clustering) string {
	text := fmt.Sprintf("The %d vertices were divided into %d cluster(s) of %d to %d.", len(c.Labels), len(c.Sizes), c.Sizes[len(c.Sizes)-1], c.Sizes[0])
	if c.Conductance != nil {
		text += fmt.Sprintf(" Their modularity is %.3f, where 0 is what chance would give.", c.Modularity)
	}
	return text + " Clustering comes with no bound on how good it could be." + shortfall(c.Reason)
}

// clusterPanels plots up to about 500 clusters.
func clusterPanels(c *embedding.Clustering) []chart.Panel {
	sizes, leaks := chart.Curve{Marked: len(c.Sizes) < 60}, chart.Curve{Marked: len(c.Sizes) < 60, Colour: 1}
	for i := 0; i < len(c.Sizes); i += 1 + len(c.Sizes)/500 {
		if sizes.X, sizes.Y = append(sizes.X, float64(i)), append(sizes.Y, float64(c.Sizes[i])); c.Conductance != nil {
			leaks.X, leaks.Y = sizes.X, append(leaks.Y, c.Conductance[i])
		}
	}
	panels := []chart.Panel{{Title: "Sizes", XLabel: "cluster", YLabel: "vertices", Curves: []chart.Curve{sizes}}}
	if c.Conductance == nil {
		return panels
	}
	return append(panels, chart.Panel{Title: "How much of each leaks", XLabel: "cluster", YLabel: "conductance", Curves: []chart.Curve{leaks}})
}

// agreement compares with the given labels, on the vertices that have one.
func (s *spectral) agreement(labels []int) (ari, nmi float64, ok bool) {
	var ours, theirs []int
	for v, label := range s.truth {
		if label != formats.NoLabel {
			ours, theirs = append(ours, labels[v]), append(theirs, label)
		}
	}
	if missing := len(s.truth) - len(theirs); missing > 0 {
		s.note(fmt.Sprintf("%d vertex(es) have no label, and are left out of ARI and NMI", missing))
	}
	ari, nmi, err := embedding.Agreement(ours, theirs)
	return ari, nmi, err == nil
}

// outline lists a few values, and gives the range of many.
func outline[T int | float64](format string, values []T) string {
	if len(values) > 12 {
		sorted := slices.Sorted(slices.Values(values))
		return fmt.Sprintf(format+" to "+format+", median "+format, sorted[0], sorted[len(sorted)-1], sorted[len(sorted)/2])
	}
	var texts []string
	for _, value := range values {
		texts = append(texts, fmt.Sprintf(format, value))
	}
	return strings.Join(texts, ", ")
}
