using Flowrel.Problems;

namespace Flowrel.Graphs;

/// <summary>Estimates how many tables a layer has from the capacity behind and ahead of each node on its frontier.</summary>
/// <remarks>
/// <para>
/// The demand is divided into <em>units</em>, each about one step between the states of an average link. The logarithm of the count
/// is a sum of weights over the frontier, in which a node weighs more the more units can pass it.
/// </para>
/// <para>
/// The coefficients are a least-squares fit to sweeps of grids, backbones and road networks at demands 1 to 8, scaled up fourfold
/// because large layers outgrow the fit. Weights are rounded to whole sixteenths of a bit, so that every machine picks the same order
/// and so gets the same bits.
/// </para>
/// </remarks>
internal sealed class LayerSizeModel
{
    /// <summary>The weight that doubles a layer.</summary>
    private const int WeightPerBit = 16;

    /// <summary>What a frontier node adds if tables must remember whether it is down.</summary>
    private const int NodeFailureWeight = 6;

    /// <summary>Layers of more than two to this power are hopeless alike, which keeps the array of powers short.</summary>
    private const int MaxLayerBits = 160;

    /// <summary>The most units in the demand, since the arrays of weights grow with their square.</summary>
    private const int MaxUnits = 24;

    /// <summary>Uneven capacities have more different sums than their units suggest, and raise weights by up to this factor.</summary>
    private const double MaxUnevenness = 2;

    /// <summary>The fit for an inner node, for each bit of the flow that can pass it and of the flow that can reach it.</summary>
    private const double PassingCoefficient = 1.3, ReachingCoefficient = 0.25;

    /// <summary>The fit for an inner node, for each bit by which the capacity behind it or ahead of it exceeds the demand.</summary>
    private const double SurplusBehindCoefficient = 0.5, SurplusAheadCoefficient = 0.6;

    /// <summary>The constant term of the fit for an inner node.</summary>
    private const double InnerIntercept = -0.35;

    /// <summary>The fit for a terminal, for each bit of the flow that can pass it.</summary>
    private const double TerminalCoefficient = 0.6;

    /// <summary>The fit's factor for a whole layer, and the power of 1 + units by which that falls.</summary>
    private const double LayerFactor = 0.8, LayerFactorExponent = 0.4;

    /// <summary>Sums start here, so that a problem without capacity divides no 0 by 0.</summary>
    private const double NearlyZero = 1e-9;

    /// <summary>For each weight, the factor by which it multiplies a layer.</summary>
    private static readonly double[] Powers = MakePowers();

    // The weights of nodes, by the units behind and ahead of them. See WeightIndex.
    private readonly int[] innerWeights, terminalWeights;

    // For each node: the units of all its links, and what it adds because it can fail.
    private readonly int[] nodeUnits, failureWeights;

    // More units than this behind or ahead of a node add nothing to its weight.
    private readonly int unitsCap;
    private readonly double layerFactor;

    public LayerSizeModel(Problem problem)
    {
        Problem = problem;
        Ends = Array.ConvertAll(problem.Links, link => link.Ends());
        double demand = Math.Max(1, problem.Demand);
        int units = UnitsIn(demand, problem.Links);
        LinkUnits = new int[Ends.Length];
        nodeUnits = new int[problem.Nodes];
        failureWeights = new int[problem.Nodes];
        for (int link = 0; link < Ends.Length; link++)
        {
            LinkUnits[link] = (int)Math.Clamp(Math.Round(units * (problem.Links[link].Top / demand)), 1, units);
            foreach (int node in Ends[link])
                nodeUnits[node] += LinkUnits[link];
            if (NodeFailureBits.IsNodeLoop(problem.Links[link]))
                failureWeights[problem.Links[link].Arcs[0].Tail] = NodeFailureWeight;
        }

        double unevenness = Math.Min(MaxUnevenness, Bits(demand) / Bits(units));
        FlowBits = unevenness * Bits(units);
        layerFactor = LayerFactor / Powers[(int)Math.Round(LayerFactorExponent * WeightPerBit * Bits(units))];
        unitsCap = 2 * units;
        innerWeights = new int[(unitsCap + 1) * (unitsCap + 1)];
        terminalWeights = new int[innerWeights.Length];
        FillWeights(units, unevenness);
    }

    public Problem Problem { get; }

    /// <summary>The nodes that each link touches, terminals too.</summary>
    public int[][] Ends { get; }

    /// <summary>Each link's top capacity, in units.</summary>
    public int[] LinkUnits { get; }

    /// <summary>About how many bits it takes to say how much flow passes a node.</summary>
    public double FlowBits { get; }

    /// <summary>A node's weight when so many units of its links have been swept. It is 0 before its first and after its last.</summary>
    public int Weight(int node, int behind)
    {
        int[] weights = node <= Problem.Sink ? terminalWeights : innerWeights;
        int ahead = nodeUnits[node] - behind;
        return weights[WeightIndex(Math.Min(behind, unitsCap), Math.Min(ahead, unitsCap))]
            + (behind > 0 && ahead > 0 ? failureWeights[node] : 0);
    }

    /// <summary>About how many tables a layer has whose nodes weigh so much in all.</summary>
    public double Tables(int weight) => 1 + (layerFactor * Powers[Math.Min(weight, Powers.Length - 1)]);

    /// <summary>The bits that it takes to tell apart the whole numbers from 0 up to one.</summary>
    private static double Bits(double most) => Math.Log2(1 + most);

    private static int UnitsIn(double demand, Link[] links)
    {
        double capacity = NearlyZero, stepsBetweenStates = NearlyZero;
        foreach (Link link in links)
        {
            capacity += Math.Min(link.Top, demand);
            stepsBetweenStates += Math.Clamp(link.Capacities.Length - 1, 1, demand);
        }
        return (int)Math.Clamp(Math.Round(demand * stepsBetweenStates / capacity), 1, MaxUnits);
    }

    private static double[] MakePowers()
    {
        // Square roots and products round alike on every machine, which Math.Pow need not.
        double sixteenthRoot = Math.Sqrt(Math.Sqrt(Math.Sqrt(Math.Sqrt(2))));
        var powers = new double[MaxLayerBits * WeightPerBit];
        powers[0] = 1;
        for (int weight = 1; weight < powers.Length; weight++)
            powers[weight] = powers[weight - 1] * sixteenthRoot;
        return powers;
    }

    private int WeightIndex(int behind, int ahead) => (behind * (unitsCap + 1)) + ahead;

    private void FillWeights(int units, double unevenness)
    {
        for (int behind = 1; behind <= unitsCap; behind++)
        {
            for (int ahead = 1; ahead <= unitsCap; ahead++)
            {
                double reaching = Bits(Math.Min(behind, units)), leaving = Bits(Math.Min(ahead, units));
                double passing = Math.Min(reaching, leaving);
                double bits = (PassingCoefficient * passing) + (ReachingCoefficient * reaching)
                    + (SurplusBehindCoefficient * (Bits(behind) - reaching)) + (SurplusAheadCoefficient * (Bits(ahead) - leaving))
                    + InnerIntercept;
                innerWeights[WeightIndex(behind, ahead)] = (int)Math.Round(WeightPerBit * unevenness * bits);
                terminalWeights[WeightIndex(behind, ahead)] = (int)Math.Round(WeightPerBit * unevenness * TerminalCoefficient * passing);
            }
        }
    }
}
