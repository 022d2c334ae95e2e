using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Guesses how many tables a layer has from the capacity behind and ahead of each node on its frontier.</summary>
/// <remarks>
/// The logarithm of the count is a sum over the frontier, in which a node weighs more the more levels of flow can pass it. The
/// coefficients are a least-squares fit to sweeps of grids, backbones and road networks at demands 1 to 8, scaled up fourfold
/// because large layers outgrow the fit. Weights are rounded to whole sixteenths of a bit, so that every machine picks the same order
/// and so gets the same bits.
/// </remarks>
internal sealed class LayerSizeModel
{
    private const int PerBit = 16, PerGate = 6;
    private static readonly double[] Powers = MakePowers();
    private readonly int[] inner, terminal, gates;
    private readonly int span;
    private readonly double constant;

    public LayerSizeModel(Problem problem)
    {
        Problem = problem;
        Ends = Array.ConvertAll(problem.Links, link => link.Ends());
        (double demand, double capacity, double steps) = (Math.Max(1, problem.Demand), 1e-9, 1e-9);
        foreach (Link link in problem.Links)
            (capacity, steps) = (capacity + Math.Min(link.Top, demand), steps + Math.Clamp(link.Capacities.Length - 1, 1, demand));
        int levels = (int)Math.Clamp(Math.Round(demand * steps / capacity), 1, 24);
        (Shares, Totals, gates) = (new int[Ends.Length], new int[problem.Nodes], new int[problem.Nodes]);
        for (int link = 0; link < Ends.Length; link++)
        {
            Shares[link] = (int)Math.Clamp(Math.Round(levels * (problem.Links[link].Top / demand)), 1, levels);
            foreach (int node in Ends[link])
                Totals[node] += Shares[link];
            if (NodeFailureBits.IsGate(problem.Links[link]))
                gates[problem.Links[link].Arcs[0].Tail] = PerGate;
        }

        // Uneven capacities have more different sums than their number of steps suggests.
        double uneven = Math.Min(2, Bits(demand) / Bits(levels));
        Depth = uneven * Bits(levels);
        constant = 0.8 / Powers[(int)Math.Round(0.4 * PerBit * Bits(levels))];
        span = 2 * levels;
        (inner, terminal) = (new int[(span + 1) * (span + 1)], new int[(span + 1) * (span + 1)]);
        for (int behind = 1; behind <= span; behind++)
        {
            for (int ahead = 1; ahead <= span; ahead++)
            {
                double reaches = Bits(Math.Min(behind, levels)), leaves = Bits(Math.Min(ahead, levels)), passes = Math.Min(reaches, leaves);
                double weight =
                    (1.3 * passes) + (0.25 * reaches) + (0.5 * (Bits(behind) - reaches)) + (0.6 * (Bits(ahead) - leaves)) - 0.35;
                inner[(behind * (span + 1)) + ahead] = (int)Math.Round(PerBit * uneven * weight);
                terminal[(behind * (span + 1)) + ahead] = (int)Math.Round(PerBit * uneven * 0.6 * passes);
            }
        }
    }

    public Problem Problem { get; }

    /// <summary>The nodes that each link touches, terminals too.</summary>
    public int[][] Ends { get; }

    /// <summary>Each link's top capacity, in levels.</summary>
    public int[] Shares { get; }

    /// <summary>The sum of the shares at each node.</summary>
    public int[] Totals { get; }

    /// <summary>About how many bits it takes to say how much flow passes a node.</summary>
    public double Depth { get; }

    /// <summary>A node's weight when so much of its capacity has been swept.</summary>
    public int Weight(int node, int behind) =>
        (node <= Problem.Sink ? terminal : inner)[(Math.Min(behind, span) * (span + 1)) + Math.Min(Totals[node] - behind, span)]
        + (behind > 0 && behind < Totals[node] ? gates[node] : 0);

    public double Tables(int weight) => 1 + (constant * Powers[Math.Min(weight, Powers.Length - 1)]);

    private static double Bits(double levels) => Math.Log2(1 + levels);

    private static double[] MakePowers()
    {
        double root = Math.Sqrt(Math.Sqrt(Math.Sqrt(Math.Sqrt(2))));
        var powers = new double[160 * PerBit];
        powers[0] = 1;
        for (int weight = 1; weight < powers.Length; weight++)
            powers[weight] = powers[weight - 1] * root;
        return powers;
    }
}
