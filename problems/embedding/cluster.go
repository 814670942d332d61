package embedding

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/entrosdp/entrosdp/framework"
	"github.com/entrosdp/entrosdp/framework/blocks"
	"github.com/entrosdp/entrosdp/internal/deadline"
	"github.com/entrosdp/entrosdp/internal/session"
	"github.com/entrosdp/entrosdp/operators"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/kmeans"
	"github.com/entrosdp/entrosdp/problems/embedding/internal/nearest"
)

// Clustering divides the vertices of a graph into clusters, numbered from the largest down. None is empty.
type Clustering struct {
	Labels []int
	Sizes  []int
	// Conductance has for each cluster the weight of the edges that leave it, over the
	// smaller of the volumes inside and outside. It is nil for an operator without [framework.RowAccess].
	Conductance []float64
	// Modularity is the share of the weight inside clusters, less what chance would put there. It is set only with Conductance.
	Modularity float64
	// Embedding is that of Vertices. It is nil if the components alone settled the clusters.
	Embedding *Embedding
	// Vertices lists those outside the tiny components, in ascending order.
	Vertices []int32
	Notes    []string
	Reason   framework.Reason
}

// Cluster embeds a graph, scales the rows to unit length, and divides them by k-means. Components that are tiny beside the
// largest take no part, and join the largest cluster. If k or more others remain, none of them is split.
func Cluster(ctx context.Context, adjacency framework.Operator, k int, options Options) (_ *Clustering, err error) {
	if adjacency == nil || adjacency.Dim() < 1 || !blocks.Whole(adjacency) {
		return nil, errors.New("clustering needs a graph of at least one vertex that one process holds whole")
	}
	ctx, n := session.Begin(ctx, options.Threads), adjacency.Dim()
	if err := checkCount(k, n); err != nil {
		return nil, err
	}
	c := &Clustering{Labels: slices.Repeat([]int{nearest.Unassigned}, n), Vertices: nearest.Span(0, n), Reason: framework.Converged}
	options.Record.Begin(ctx, StageComponents)
	part := adjacency
	access, hasRows := adjacency.(framework.RowAccess)
	if hasRows {
		if err := refuseNegativeWeights(ctx, adjacency, access.Rows()); err != nil {
			return nil, err
		}
		if part, err = c.separate(adjacency, access.Rows(), k); err != nil {
			return nil, err
		}
	}
	if part != nil {
		if err := c.divide(ctx, part, k, options); err != nil {
			return nil, err
		}
	}
	if c.number(); hasRows {
		c.score(access.Rows())
	}
	return c, nil
}

// refuseNegativeWeights has the Laplacian name the edge, before components renumber it.
func refuseNegativeWeights(ctx context.Context, adjacency framework.Operator, rows framework.SparseRows) (err error) {
	if slices.ContainsFunc(rows.Value, func(weight float64) bool { return weight < 0 }) {
		_, err = operators.NewLaplacian(ctx, adjacency, 0)
	}
	return err
}

// separate returns the graph without its tiny components, or nil if it could label the vertices by their components.
func (c *Clustering) separate(adjacency framework.Operator, rows framework.SparseRows, k int) (framework.Operator, error) {
	all := components(rows)
	count, vertices := substantial(all, k)
	if count < len(all) {
		c.Notes = append(c.Notes, fmt.Sprintf("%d tiny component(s) with %d vertex(es) in all took no part, and were put in cluster 0, the largest",
			len(all)-count, len(c.Labels)-vertices))
		c.Vertices = slices.Concat(all[:count]...)
		slices.Sort(c.Vertices)
	}
	switch {
	case k == Auto && len(rows.Value) == 0:
		k = 1
		fallthrough
	case k != Auto && count >= k:
		if deal(c.Labels, all[:count], k); count > k {
			c.Notes = append(c.Notes, fmt.Sprintf("the graph has %d components for %d cluster(s): none was split, and which ones share a cluster is arbitrary", count, k))
		}
		return nil, nil
	case count == len(all):
		return adjacency, nil
	}
	return induced(rows, c.Vertices)
}

func (c *Clustering) divide(ctx context.Context, adjacency framework.Operator, k int, options Options) (err error) {
	if entries := float64(adjacency.Dim()) * float64(options.Dim); entries > 4*float64(mostInMemory) {
		return framework.Refusal(fmt.Sprintf("k-means would hold %.3g GB of coordinates: lower the dimension", 4*entries/1e9))
	}
	options.effort = clusteringWork
	if c.Embedding, err = embedGraph(ctx, adjacency, k, options); err != nil {
		return err
	}
	options.Record.Begin(ctx, StageKMeans)
	points, err := c.Embedding.directions(ctx)
	if err != nil {
		return errors.Join(err, c.Embedding.Close())
	}
	limited, cancel := c.Embedding.within(ctx, clusterShare)
	defer cancel()
	labels := kmeans.Cluster(limited, points, c.Embedding.K, options.Seed, func() framework.SparseRows {
		if access, ok := adjacency.(framework.RowAccess); ok {
			return access.Rows()
		}
		return link(limited, points, NeighbourOptions{Seed: options.Seed}).Adjacency.Rows()
	})
	for i, v := range c.Vertices {
		c.Labels[v] = int(labels[i])
	}
	if c.Notes, c.Reason = append(c.Notes, c.Embedding.Notes...), c.Embedding.Reason; session.Ended(limited) {
		c.Reason = deadline.ReasonFor(limited)
	}
	return nil
}

// directions returns the rows at unit length.
func (e *Embedding) directions(ctx context.Context) (nearest.Points, error) {
	rows := framework.NewBlock(e.store.rows, e.Dim, framework.Float32)
	err := e.store.eachRow(func(i int, row []float32) error {
		copy(rows.Float32[i*e.Dim:], row)
		return nil
	})
	blocks.Normalize(ctx, rows)
	return nearest.NewPoints(rows.Float32, e.Dim), err
}

// number orders the clusters by size, and puts the unassigned vertices in the first.
func (c *Clustering) number() {
	sizes := make([]int, slices.Max(c.Labels)+1)
	for _, v := range c.Vertices {
		sizes[c.Labels[v]]++
	}
	order, rank := nearest.Span(0, len(sizes)), make([]int, len(sizes))
	slices.SortStableFunc(order, func(a, b int32) int { return sizes[b] - sizes[a] })
	for place, label := range order {
		rank[label] = place
	}
	c.Sizes = make([]int, len(sizes))
	for v, label := range c.Labels {
		if c.Labels[v] = 0; label != nearest.Unassigned {
			c.Labels[v] = rank[label]
		}
		c.Sizes[c.Labels[v]]++
	}
}
