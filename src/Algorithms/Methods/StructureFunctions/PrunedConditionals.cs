using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Graphs;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>The chance that a pruned diagram shows, and a bound on the probability of the failures that it takes to work.</summary>
internal readonly record struct DoubtedChance(Chance Seen, double Doubt);

/// <summary>What a pruned diagram proves about the chance given each state of each variable, from one pass down and one up.</summary>
/// <remarks>
/// <para>
/// The chances that it shows are found as in <see cref="Conditionals"/>. A failure is hidden only if its path passes a node which forgot
/// it. The doubts of the nodes below a link's layer do not depend on the link, so they are passed up like the probability of failing.
/// </para>
/// <para>
/// The doubt of a node at or above that layer, or of the root, bounds an event that depends on the link, and that a higher state can only
/// make rarer. So given a state, the event is no likelier than given that the link is at or below it. That is at most the doubt divided by
/// the probability of being at or below the state, in the worst distribution. For the top state the divisor is 1.
/// </para>
/// </remarks>
internal sealed class PrunedConditionals
{
    /// <summary>The roundings that a value passes through in a layer, besides one for each state; and those of a sum over nodes.</summary>
    private const int RoundingsPerLayer = 4, RoundingsOverNodes = 100;

    private readonly StructureFunction function;
    private readonly double[][] worst;
    private readonly PartDistributions parts;

    // For each state of each part, laid out as in MergedProblem, and given that state: the chance that the diagram shows, the doubts
    // below the part's layer, and the doubts at and above it.
    private readonly double[] works, fails, doubtsBelow, doubtsAbove;

    /// <param name="worst">The <see cref="PruningWeights.Worst"/> distributions under which the diagram was pruned.</param>
    public PrunedConditionals(StructureFunction function, double[][] worst, PieceContext context)
    {
        this.function = function;
        this.worst = worst;
        // The pass down keeps a double for every node, and the pass up two layers of three doubles for each node.
        long doubles = function.Diagram.Nodes + (6L * function.Width);
        if (function.Bytes + (doubles * sizeof(double)) > context.Memory)
            throw MemoryLimit.Exceeded("evaluating the diagram", context.Memory);
        int states = function.Merged.TotalStates;
        parts = new(function.Merged, function.Problem.Variables().Select(variable => variable.Probabilities));
        works = new double[states];
        fails = new double[states];
        doubtsBelow = new double[states];
        doubtsAbove = new double[states];

        double[][] reach = PassDown(context.Cancellation);
        Outcomes root = PassUp(reach, context.Cancellation);
        Overall = new(new(root.Works, root.Fails), CutTails.RoundingFactor * (function.Diagram.RootDoubt + root.Doubt));
        foreach (double[] given in (double[][])[works, fails, doubtsBelow, doubtsAbove])
            parts.CarryBack(given);
    }

    /// <summary>The chance with no condition.</summary>
    public DoubtedChance Overall { get; }

    /// <summary>The largest relative error of a chance, the links' own errors included.</summary>
    /// <remarks>Sums over nodes are made in pairs of doubles, so it does not grow with the diagram. Each merge is passed twice.</remarks>
    public double Error => RoundingError.Of(function.Problem) + (RoundingError.Unit * (RoundingsOverNodes
        + function.Diagram.Layers.Sum(layer => layer.States + RoundingsPerLayer)
        + function.Merged.Merges.Sum(merge => 2.0 * merge.Outcomes.Length)));

    /// <summary>The chance given each state of a link; null if it is part of no layer, and so cannot matter.</summary>
    public DoubtedChance[]? Given(int link)
    {
        int first = function.Merged.FirstState[link];
        if (works[first] + fails[first] == 0)
            return null;
        var given = new DoubtedChance[worst[link].Length];
        double atOrBelow = 0;
        for (int state = 0, at = first; state < given.Length; state++, at++)
        {
            atOrBelow += worst[link][state];
            double doubt = atOrBelow > 0 ? doubtsBelow[at] + (doubtsAbove[at] / atOrBelow) : 1;
            given[state] = new(new(works[at], fails[at]), Math.Min(1, CutTails.RoundingFactor * doubt));
        }
        return given;
    }

    /// <summary>Passes the outcomes up through a layer that decides no variable.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LayerUpByChance(DiagramLayer layer, Outcomes[] below, Outcomes[] above)
    {
        for (int node = 0, at = 0; node < layer.Nodes; node++)
        {
            var sum = new Outcomes(Works: 0, Fails: 0, layer.Doubts![node]);
            foreach (double chance in layer.ChancesAt(node))
                sum = sum.AddProduct(chance, below[layer.Successors[at++]]);
            above[node] = sum;
        }
    }

    /// <summary>The probability of reaching each node of each layer. It also adds up the doubts down to each layer.</summary>
    private double[][] PassDown(CancellationToken cancellation)
    {
        DiagramLayer[] layers = function.Diagram.Layers;
        var reach = new double[layers.Length + 1][];
        reach[0] = new double[function.RootLayerNodes];
        reach[0][function.Diagram.Root] = 1;
        var sums = new DoubleDouble[function.Width];
        double doubts = function.Diagram.RootDoubt;
        for (int i = 0; i < layers.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            reach[i + 1] = new double[function.NodesAfter(i)];
            doubts += LayerDown(layers[i], reach[i], sums, reach[i + 1]);
            if (layers[i].Chances is null)
                doubtsAbove.AsSpan(function.FirstState(layers[i]), layers[i].States).Fill(doubts);
        }
        return reach;
    }

    /// <summary>Finds the chances and the doubts below, given the states of every layer's link, and returns those of the root.</summary>
    private Outcomes PassUp(double[][] reach, CancellationToken cancellation)
    {
        DiagramLayer[] layers = function.Diagram.Layers;
        Outcomes[] below = new Outcomes[function.Width], above = new Outcomes[function.Width];
        below[Diagram.Works] = new(Works: 1, Fails: 0, Doubt: 0);
        below[Diagram.Fails] = new(Works: 0, Fails: 1, Doubt: 0);
        for (int i = layers.Length - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            if (layers[i].Chances is null)
                LayerUp(layers[i], reach[i], below, above);
            else
                LayerUpByChance(layers[i], below, above);
            (above, below) = (below, above);
        }
        return below[function.Diagram.Root];
    }

    /// <returns>The layer's doubts, each times the probability of reaching its node.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double LayerDown(DiagramLayer layer, double[] reach, DoubleDouble[] sums, double[] next)
    {
        ReadOnlySpan<double> states = layer.Chances is null ? parts.Probabilities.AsSpan(function.FirstState(layer), layer.States) : [];
        int[] successors = layer.Successors;
        Array.Clear(sums, 0, next.Length);
        double doubts = 0;
        for (int node = 0, at = 0; node < reach.Length; node++)
        {
            if (layer.Chances is not null)
                states = layer.ChancesAt(node);
            doubts += reach[node] * layer.Doubts![node];
            for (int state = 0; state < states.Length; state++, at++)
                sums[successors[at]] = sums[successors[at]].Plus(reach[node] * states[state]);
        }
        for (int node = 0; node < next.Length; node++)
            next[node] = sums[node].ToDouble();
        return doubts;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LayerUp(DiagramLayer layer, double[] reach, Outcomes[] below, Outcomes[] above)
    {
        int first = function.FirstState(layer);
        ReadOnlySpan<double> states = parts.Probabilities.AsSpan(first, layer.States);
        DoubleDouble[] worksGiven = new DoubleDouble[states.Length], failsGiven = new DoubleDouble[states.Length];
        int[] successors = layer.Successors;
        for (int node = 0, at = 0; node < reach.Length; node++)
        {
            var sum = new Outcomes(Works: 0, Fails: 0, layer.Doubts![node]);
            for (int state = 0; state < states.Length; state++)
            {
                Outcomes next = below[successors[at++]];
                sum = sum.AddProduct(states[state], next);
                worksGiven[state] = worksGiven[state].Plus(reach[node] * next.Works);
                failsGiven[state] = failsGiven[state].Plus(reach[node] * next.Fails);
                doubtsBelow[first + state] += reach[node] * next.Doubt;
            }
            above[node] = sum;
        }
        for (int state = 0; state < states.Length; state++)
        {
            works[first + state] = worksGiven[state].ToDouble();
            fails[first + state] = failsGiven[state].ToDouble();
        }
    }

    /// <summary>From a node on: the probabilities of reaching "works" and "fails", and the doubts that are passed on the way.</summary>
    private readonly record struct Outcomes(double Works, double Fails, double Doubt)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public Outcomes AddProduct(double factor, Outcomes other) =>
            new(Works + (factor * other.Works), Fails + (factor * other.Fails), Doubt + (factor * other.Doubt));
    }
}
