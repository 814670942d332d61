// Package blocks has the tools that components are written with. The built-in ones use the same.
//
//   - Arithmetic on whole blocks, in either precision and on all cores: [Dot], [Combine], [RowDots], [CopyColumns],
//     [Step].
//   - Loops and sums whose result does not depend on the number of threads: [For], [Sum].
//   - Random numbers that depend on the seed, the draw, the row and the column alone: [Gaussian], [Rademacher],
//     [Stream].
//   - The first and the last step of an estimator: [DrawProbes], [Measure].
//   - The count of products: [Begin], [Count], [Products].
//   - Conversion to and from gonum's matrices: [View], [ToMatrix], [FromMatrix].
//
// Sums cover the rows of this process only, unless a function takes a [framework.Share] or an operator.
// Blocks that are given together must have the same shape and precision, unless a function says otherwise.
// [Step] and [Measure] return an error if they do not. The plain arithmetic does not check, and may panic.
package blocks
