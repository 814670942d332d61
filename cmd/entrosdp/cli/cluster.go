package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/entrosdp/entrosdp/cmd/entrosdp/internal/chart"
	"github.com/entrosdp/entrosdp/problems/embedding"
	"github.com/entrosdp/entrosdp/problems/formats"
)

type clusterFlags struct {
	spectralFlags
	truth string
}

func clusterCommand(p *program) *cobra.Command {
	f := &clusterFlags{}
	cmd := &cobra.Command{
		Use:   "cluster INPUT -k K",
		Short: "Divide a graph or a set of points into k clusters",
		Example: "  entrosdp cluster graph.txt -k 20 --out clusters.csv --plot clusters.png\n" +
			"  entrosdp cluster points.csv --points -k auto --label-column species",
		RunE: p.perform(f.run),
	}
	f.register(cmd, &p.flags)
	cmd.Flags().StringVar(&f.truth, "truth", "",
		"compare with the labels in `FILE`: rows of an id and a label, or one label a vertex")
	mark(cmd.Flags(), inputFile, "truth")
	p.flags.takeReport(cmd)
	return cmd
}

func (f *clusterFlags) run(ctx context.Context, j *job) (*result, error) {
	task, err := f.read(ctx, j)
	if err != nil {
		return nil, err
	}
	if f.truth != "" {
		if task.truth != nil {
			return nil, errors.New("give --truth or --label-column, not both")
		}
		task.truth, err = readLabels(ctx, j.reader, f.truth, task.nodes)
		if err != nil {
			return nil, err
		}
	}

	c, err := task.cluster(ctx)
	if err != nil {
		return nil, err
	}

	j.beginWriting(ctx)
	j.console.note(c.Notes...)
	labels := formats.Assignment[int]{Header: [2]string{"node", "cluster"}, Nodes: task.nodes, Values: c.Labels}
	writeErr := cmp.Or(j.writer.resultFile(labels), f.plotClusters(ctx, j.writer, task, c))
	if c.Embedding != nil {
		writeErr = cmp.Or(writeErr, failed(c.Embedding.Close()))
	}
	return describeClusters(c, task.similarityGraph, j.console, j.clock.seconds()), writeErr
}

func readLabels(ctx context.Context, r *reader, path string, nodes formats.Nodes) ([]int, error) {
	var notes []string
	labels, err := parseFile(ctx, r.files, path, func(from io.Reader, name string) (labels []int, err error) {
		labels, notes, err = formats.ReadLabels(from, name, nodes, r.options)
		return labels, err
	})
	if err != nil {
		return nil, err
	}
	r.console.note(notes...)
	return labels, nil
}

func (f *clusterFlags) plotClusters(ctx context.Context, w *writer, task *spectralTask, c *embedding.Clustering) error {
	if f.plot == "" || c.Embedding != nil {
		return plotEmbedding(ctx, w, f.plot, scatter{task.similarityGraph, c.Embedding, c.Vertices, c.Labels})
	}
	// The components of the graph settled the clusters, so the plot needs an embedding of its own.
	e, err := task.embed(context.WithoutCancel(ctx), max(1, task.k))
	task.options.Record.Begin(ctx, stageWrite)
	if err != nil {
		return err
	}
	plotErr := plotEmbedding(ctx, w, f.plot, scatter{task.similarityGraph, e, nil, c.Labels})
	return cmp.Or(plotErr, failed(e.Close()))
}

func describeClusters(c *embedding.Clustering, graph similarityGraph, notes *console, seconds float64) *result {
	r := &result{reason: c.Reason, n: graph.nodes.Len(), fields: slices.Clone(graph.fields), family: spectralFamily}
	r.fields.add("clusters", len(c.Sizes))
	summary := graph.rows()
	summary.add("clusters", strconv.Itoa(len(c.Sizes)))
	summary.add("sizes", listOrRange("%d", c.Sizes))
	if c.Conductance != nil {
		r.fields.add("modularity", c.Modularity)
		r.fields.add("conductance", c.Conductance)
		summary.add("modularity", fmt.Sprintf("%.3f", c.Modularity))
		summary.add("conductance", listOrRange("%.3f", c.Conductance))
	}
	if ari, nmi, ok := agreement(c.Labels, graph.truth, notes); ok {
		r.fields.add("ari", ari)
		r.fields.add("nmi", nmi)
		summary.add("agreement", fmt.Sprintf("ARI %.4f, NMI %.4f", ari, nmi))
	}
	if c.Embedding != nil {
		r.products = c.Embedding.Products
		r.fields = append(r.fields, embeddingFields(c.Embedding)...)
	}
	r.fields.add("reason", c.Reason)
	r.fields.add("sizes", c.Sizes)
	summary.add("status", fmt.Sprintf("%s, %.3g s", c.Reason, seconds))
	r.summary = summary.String()
	r.story = &story{verdict: clusterVerdict(c), figures: summary, chartTitle: "The clusters", panels: clusterPanels(c)}
	return r
}

// clusterVerdict is the result in plain words.
func clusterVerdict(c *embedding.Clustering) string {
	text := fmt.Sprintf("The %d vertices were divided into %d cluster(s) of %d to %d.",
		len(c.Labels), len(c.Sizes), slices.Min(c.Sizes), slices.Max(c.Sizes))
	if c.Conductance != nil {
		text += fmt.Sprintf(" Their modularity is %.3f, where 0 is what chance would give.", c.Modularity)
	}
	return text + " Clustering comes with no bound on how good it could be." + shortfall(c.Reason)
}

// clusterPanels plots up to about 500 clusters.
func clusterPanels(c *embedding.Clustering) []chart.Panel {
	marked := len(c.Sizes) < mostMarked
	sizes := chart.Curve{Marked: marked}
	leaks := chart.Curve{Marked: marked, Colour: 1}
	for i := 0; i < len(c.Sizes); i += 1 + len(c.Sizes)/500 {
		sizes.X = append(sizes.X, float64(i))
		sizes.Y = append(sizes.Y, float64(c.Sizes[i]))
		if c.Conductance != nil {
			leaks.X = append(leaks.X, float64(i))
			leaks.Y = append(leaks.Y, c.Conductance[i])
		}
	}
	panels := []chart.Panel{
		{Title: "Sizes", XLabel: "cluster", YLabel: "vertices", Curves: []chart.Curve{sizes}},
		{Title: "How much of each leaks", XLabel: "cluster", YLabel: "conductance", Curves: []chart.Curve{leaks}},
	}
	if c.Conductance == nil {
		return panels[:1]
	}
	return panels
}

// agreement compares the labels with the user's, on the vertices that have one of those.
func agreement(labels, truth []int, c *console) (ari, nmi float64, ok bool) {
	var ours, theirs []int
	for v, label := range truth {
		if label != formats.NoLabel {
			ours = append(ours, labels[v])
			theirs = append(theirs, label)
		}
	}
	if missing := len(truth) - len(theirs); missing > 0 {
		c.note(fmt.Sprintf("%d vertex(es) have no label, and are left out of ARI and NMI", missing))
	}
	ari, nmi, err := embedding.Agreement(ours, theirs)
	return ari, nmi, err == nil
}

// listOrRange lists a few values, and gives the range of many.
func listOrRange[T int | float64](format string, values []T) string {
	if len(values) > 12 {
		sorted := slices.Sorted(slices.Values(values))
		least, most, median := sorted[0], sorted[len(sorted)-1], sorted[len(sorted)/2]
		return fmt.Sprintf(format+" to "+format+", median "+format, least, most, median)
	}
	var texts []string
	for _, value := range values {
		texts = append(texts, fmt.Sprintf(format, value))
	}
	return strings.Join(texts, ", ")
}
