package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"sync"
	"time"

	"github.com/mattn/go-isatty"

	"github.com/entrosdp/entrosdp/framework"
)

const progressInterval = 100 * time.Millisecond

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && (isatty.IsTerminal(file.Fd()) || isatty.IsCygwinTerminal(file.Fd()))
}

// progressLine redraws one line on a timer, so that the clock runs during long iterations too.
type progressLine struct {
	mutex     sync.Mutex
	iteration int
	beta, gap float64
}

func (p *progressLine) observe(e framework.Event) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.iteration, p.beta, p.gap = e.Iteration, e.Beta, e.Bounds.Gap
}

func (p *progressLine) text(elapsed time.Duration) string {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	beta, gap := "-", "-"
	if p.beta > 0 {
		beta = fmt.Sprintf("%.3g", p.beta)
	}
	if p.iteration > 0 && !math.IsInf(p.gap, 0) {
		gap = fmt.Sprintf("%.2e", p.gap)
	}
	return fmt.Sprintf("iteration %d   β %s   gap %s   %.1f s", p.iteration, beta, gap, elapsed.Seconds())
}

// showProgress records the iterations, and on a terminal draws the line until erase is called.
func (a *app) showProgress() (observe func(framework.Event), erase func()) {
	if a.common.verbose || !isTerminal(a.stderr) {
		return a.record, func() {}
	}
	line, ticker, done := &progressLine{}, time.NewTicker(progressInterval), make(chan struct{})
	draw := func(text string) { _, _ = fmt.Fprint(a.stderr, "\r", text, "\x1b[K") } // only decoration
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for {
			select {
			case <-ticker.C:
				draw(line.text(time.Since(a.began)))
			case <-done:
				draw("")
				return
			}
		}
	})
	observe = func(e framework.Event) {
		a.record(e)
		line.observe(e)
	}
	return observe, func() {
		ticker.Stop()
		close(done)
		drawing.Wait()
	}
}
