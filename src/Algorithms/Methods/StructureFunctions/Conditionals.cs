using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Diagrams;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.StructureFunctions;

/// <summary>The chance of carrying the demand given each state of each variable, from one pass down a diagram and one up.</summary>
/// <remarks>
/// The pass down finds the probability of reaching each node, and the pass up the probability of the rarer outcome from it. Their
/// products, summed over a layer, are the chances given the states of its link. The gain from one state to the next may be many
/// orders of magnitude below either chance, so it is summed node by node, and the pass up carries about 32 digits in pairs of
/// doubles (Dekker 1971). Going back through the merges only multiplies and adds. The cost is linear in the diagram.
/// </remarks>
internal sealed class Conditionals
{
    private readonly StructureFunction function;

    // For each state of each part, laid out as in MergedProblem: its probability, R and Q given it, and its gain.
    private readonly double[] probabilities, works, fails, gains;

    /// <param name="distributions">One for each variable of the problem. Events that have none keep their own.</param>
    public Conditionals(StructureFunction function, IEnumerable<double[]> distributions, PieceContext context)
    {
        this.function = function;
        // The pass down keeps a double for every node, and the pass up two layers of two doubles for each node.
        long doubles = function.Diagram.Nodes + (4L * function.Width);
        if (function.Bytes + (doubles * sizeof(double)) > context.Memory)
            throw MemoryLimit.Exceeded("evaluating the diagram", context.Memory);
        MergedProblem merged = function.Merged;
        var parts = new PartDistributions(merged, distributions);
        probabilities = parts.Probabilities;
        works = new double[merged.TotalStates];
        fails = new double[merged.TotalStates];
        gains = new double[merged.TotalStates];

        double[][] reach = PassDown(context.Cancellation);
        Chance = new Chance(reach[^1][Diagram.Works], reach[^1][Diagram.Fails]).Balanced();
        PassUp(reach, rarer: Chance.Fails <= Chance.Works ? Diagram.Fails : Diagram.Works, context.Cancellation);
        parts.CarryBack(works);
        parts.CarryBack(fails);
        parts.CarryGainsBack(gains);
    }

    /// <summary>The chance with no condition.</summary>
    public Chance Chance { get; }

    /// <summary>The chance given that a link is in a state.</summary>
    public Chance Given(int link, int state) =>
        new Chance(works[function.Merged.FirstState[link] + state], fails[function.Merged.FirstState[link] + state]).Balanced();

    /// <summary>For each state, how much higher the reliability is given that state than given the one below; 0 for the lowest.</summary>
    public ReadOnlySpan<double> Gains(int link) => gains.AsSpan(function.Merged.FirstState[link], function.Merged.States(link));

    /// <summary>Passes the probability of the rarer outcome up through a layer that decides no variable.</summary>
    /// <remarks>Each node has other chances. The likeliest successor is weighed by what the others leave, so all sum to 1 alike.</remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void LayerUpByChance(DiagramLayer layer, DoubleDouble[] below, DoubleDouble[] above)
    {
        for (int node = 0; node < layer.Nodes; node++)
        {
            double[] chances = layer.ChancesAt(node);
            int likeliest = 0;
            for (int state = 1; state < chances.Length; state++)
                likeliest = chances[state] > chances[likeliest] ? state : likeliest;
            DoubleDouble usual = below[layer[node][likeliest]], sum = usual;
            for (int state = 0; state < chances.Length; state++)
            {
                if (layer[node][state] != layer[node][likeliest])
                    sum = sum.AddProduct(chances[state], below[layer[node][state]]).AddProduct(-chances[state], usual);
            }
            above[node] = sum;
        }
    }

    /// <summary>The probability of reaching each node of each layer, and then each of the two outcomes.</summary>
    private double[][] PassDown(CancellationToken cancellation)
    {
        DiagramLayer[] layers = function.Diagram.Layers;
        var reach = new double[layers.Length + 1][];
        reach[0] = new double[function.RootLayerNodes];
        reach[0][function.Diagram.Root] = 1;
        for (int i = 0; i < layers.Length; i++)
        {
            cancellation.ThrowIfCancellationRequested();
            reach[i + 1] = new double[function.NodesAfter(i)];
            LayerDown(layers[i], reach[i], reach[i + 1]);
        }
        return reach;
    }

    /// <summary>Finds the chances and gains of the states of every layer's link.</summary>
    /// <param name="rarer">The less likely of the nodes "fails" and "works".</param>
    private void PassUp(double[][] reach, int rarer, CancellationToken cancellation)
    {
        DiagramLayer[] layers = function.Diagram.Layers;
        DoubleDouble[] below = new DoubleDouble[function.Width], above = new DoubleDouble[function.Width];
        below[rarer] = DoubleDouble.One;
        for (int i = layers.Length - 1; i >= 0; i--)
        {
            cancellation.ThrowIfCancellationRequested();
            if (layers[i].Chances is null)
                LayerUp(layers[i], reach[i], rarer, below, above);
            else
                LayerUpByChance(layers[i], below, above);
            (above, below) = (below, above);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LayerDown(DiagramLayer layer, double[] reach, double[] next)
    {
        ReadOnlySpan<double> states = layer.Chances is null ? probabilities.AsSpan(function.FirstState(layer), layer.States) : default;
        int[] successors = layer.Successors;
        for (int node = Diagram.ConstantNodes, at = node * layer.States; node < reach.Length; node++)
        {
            if (layer.Chances is not null)
                states = layer.ChancesAt(node);
            for (int state = 0; state < states.Length; state++)
                next[successors[at++]] += reach[node] * states[state];
        }
        next[Diagram.Fails] += reach[Diagram.Fails];
        next[Diagram.Works] += reach[Diagram.Works];
    }

    /// <summary>Finds the probability of the rarer outcome from each node of a layer, given that from each node below.</summary>
    /// <remarks>
    /// The nodes "fails" and "works" are summed like any other. Probabilities add up to 1 only to 16 digits, and that way the
    /// shortfall scales all nodes alike and drops out of their differences.
    /// </remarks>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void LayerUp(DiagramLayer layer, double[] reach, int rarer, DoubleDouble[] below, DoubleDouble[] above)
    {
        int first = function.FirstState(layer);
        ReadOnlySpan<double> states = probabilities.AsSpan(first, layer.States);
        Span<double> rare = (rarer == Diagram.Fails ? fails : works).AsSpan(first, states.Length);
        Span<double> common = (rarer == Diagram.Fails ? works : fails).AsSpan(first, states.Length);
        Span<double> gain = gains.AsSpan(first, states.Length);
        int[] successors = layer.Successors;
        DoubleDouble certain = below[rarer];
        // Backwards, so that the large terms of the two constant nodes come last.
        for (int node = reach.Length - 1; node >= 0; node--)
        {
            int at = node * states.Length;
            DoubleDouble sum = default, previous = below[successors[at]];
            double reached = reach[node];
            for (int state = 0; state < states.Length; state++)
            {
                DoubleDouble value = below[successors[at + state]];
                sum = sum.AddProduct(states[state], value);
                rare[state] += reached * value.ToDouble();
                common[state] += reached * certain.DistanceTo(value);
                gain[state] += reached * previous.DistanceTo(value);
                previous = value;
            }
            above[node] = sum;
        }
    }
}
