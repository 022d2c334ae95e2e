using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>The chance of carrying the demand given each state of each link, from one pass down a diagram and one up.</summary>
/// <remarks>
/// The pass down finds the probability of reaching each node, and the pass up the probability of the rarer outcome from it. Their
/// products, summed over a layer, are the chances given the states of its link. The gain from one state to the next may be many
/// orders of magnitude below either chance, so it is summed node by node, and the pass up carries about 32 digits in pairs of
/// doubles (Dekker 1971). Going back through the merges only multiplies and adds. The cost is linear in the diagram.
/// </remarks>
internal sealed class Conditionals
{
    private readonly StructureFunction function;
    private readonly double[] probabilities, works, fails, gains;

    /// <param name="distributions">One for each link of the problem.</param>
    public Conditionals(StructureFunction function, IEnumerable<double[]> distributions, PieceContext context)
    {
        this.function = function;
        if (function.Bytes + ((function.Diagram.Nodes + (4L * function.Width)) * sizeof(double)) > context.Memory)
            throw MemoryLimit.Exceeded("evaluating the diagram", context.Memory);
        MergedProblem merged = function.Merged;
        int states = merged.First[^1];
        (probabilities, works, fails, gains) = (new double[states], new double[states], new double[states], new double[states]);
        foreach ((int link, double[] distribution) in distributions.Index())
            distribution.CopyTo(probabilities, merged.First[link]);
        foreach (Merge merge in merged.Merges)
            MergeForwards(merge);

        DiagramLayer[] layers = function.Diagram.Layers;
        var reach = new double[layers.Length + 1][];
        (reach[0] = new double[function.NodesAfter(-1)])[function.Diagram.Root] = 1;
        for (int i = 0; i < layers.Length; i++)
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Down(layers[i], reach[i], reach[i + 1] = new double[function.NodesAfter(i)]);
        }
        Chance = new Chance(reach[^1][Diagram.Works], reach[^1][Diagram.Fails]).Balanced();

        int rarer = Chance.Fails <= Chance.Works ? Diagram.Fails : Diagram.Works;
        Wide[] below = new Wide[function.Width], above = new Wide[function.Width];
        below[rarer] = new Wide(1, 0);
        for (int i = layers.Length - 1; i >= 0; i--, (above, below) = (below, above))
        {
            context.Cancellation.ThrowIfCancellationRequested();
            Up(layers[i], reach[i], rarer, below, above);
        }
        foreach (Merge merge in merged.Merges.Reverse())
        {
            MergeBack(merge, merge.A, merged.States(merge.B), merge.B, 1);
            MergeBack(merge, merge.B, 1, merge.A, merged.States(merge.B));
        }
    }

    public Chance Chance { get; }

    public Chance Given(int link, int state) =>
        new Chance(works[function.Merged.First[link] + state], fails[function.Merged.First[link] + state]).Balanced();

    /// <summary>For each state, how much higher the reliability is given that state than given the one below; 0 for the lowest.</summary>
    public ReadOnlySpan<double> Gains(int link) => gains.AsSpan(function.Merged.First[link], function.Merged.States(link));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Down(DiagramLayer layer, double[] reach, double[] next)
    {
        ReadOnlySpan<double> states = probabilities.AsSpan(function.First(layer), layer.States);
        int[] successors = layer.Successors;
        for (int node = Diagram.Works + 1, at = node * states.Length; node < reach.Length; node++)
        {
            for (int state = 0; state < states.Length; state++)
                next[successors[at++]] += reach[node] * states[state];
        }
        next[Diagram.Fails] += reach[Diagram.Fails];
        next[Diagram.Works] += reach[Diagram.Works];
    }

    /// <remarks>
    /// The nodes "fails" and "works" are summed like any other. Probabilities add up to 1 only to 16 digits, and that way the
    /// shortfall scales all nodes alike and drops out of their differences.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Up(DiagramLayer layer, double[] reach, int rarer, Wide[] below, Wide[] above)
    {
        int first = function.First(layer);
        ReadOnlySpan<double> states = probabilities.AsSpan(first, layer.States);
        Span<double> rare = (rarer == Diagram.Fails ? fails : works).AsSpan(first, states.Length);
        Span<double> common = (rarer == Diagram.Fails ? works : fails).AsSpan(first, states.Length);
        Span<double> gain = gains.AsSpan(first, states.Length);
        int[] successors = layer.Successors;
        Wide whole = below[rarer];
        // Backwards, so that the large terms of the two certain nodes come last.
        for (int node = reach.Length - 1; node >= 0; node--)
        {
            int at = node * states.Length;
            Wide sum = default, previous = below[successors[at]];
            double mass = reach[node];
            for (int state = 0; state < states.Length; state++)
            {
                Wide value = below[successors[at + state]];
                sum = sum.Plus(states[state], value);
                rare[state] += mass * (value.High + value.Low);
                common[state] += mass * whole.Distance(value);
                gain[state] += mass * previous.Distance(value);
                previous = value;
            }
            above[node] = sum;
        }
    }

    private void MergeForwards(Merge merge)
    {
        int[] first = function.Merged.First;
        for (int a = first[merge.A], pair = 0; a < first[merge.A + 1]; a++)
        {
            for (int b = first[merge.B]; b < first[merge.B + 1]; b++)
                probabilities[first[merge.Part] + merge.Outcomes[pair++]] += probabilities[a] * probabilities[b];
        }
    }

    /// <summary>Finds one part's chances from those of a merge. The strides are the two parts' in its table of outcomes.</summary>
    private void MergeBack(Merge merge, int part, int stride, int other, int otherStride)
    {
        MergedProblem merged = function.Merged;
        int own = merged.First[part], whole = merged.First[merge.Part];
        for (int given = 0; given < merged.States(other); given++)
        {
            double probability = probabilities[merged.First[other] + given];
            for (int state = 0, passed = merge.Outcomes[given * otherStride]; state < merged.States(part); state++)
            {
                int outcome = merge.Outcomes[(given * otherStride) + (state * stride)];
                works[own + state] += probability * works[whole + outcome];
                fails[own + state] += probability * fails[whole + outcome];
                while (passed < outcome)
                    gains[own + state] += probability * gains[whole + ++passed];
            }
        }
    }

    /// <summary>The number High + Low, where Low is what rounding took from High.</summary>
    private readonly record struct Wide(double High, double Low)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Wide Plus(double factor, Wide value)
        {
            double product = factor * value.High, sum = High + product, taken = sum - High;
            double lost = Math.FusedMultiplyAdd(factor, value.High, -product) + ((High - (sum - taken)) + (product - taken));
            return new(sum, Low + (lost + (factor * value.Low)));
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double Distance(Wide other) => Math.Abs((High - other.High) + (Low - other.Low));
    }
}
