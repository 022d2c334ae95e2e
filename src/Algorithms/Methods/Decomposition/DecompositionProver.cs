using System.Runtime.CompilerServices;
using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Methods.Decomposition;

/// <summary>Bounds by state-space decomposition, the most probable unspecified sets first.</summary>
/// <remarks>
/// A round splits every set above a threshold of probability (Jane and Laih). What works and what fails then bound R from both
/// sides, and the sets left open are the gap. The next round lowers the threshold and starts again, which takes the sets in the
/// breadth-first order of Liu et al. without holding any of them. Each round is about three times the last, so the repeats add half.
/// </remarks>
internal sealed class DecompositionProver(LevelState level) : Prover(level)
{
    /// <summary>The names in a tally of the probability left open, and of the number of open sets of each size.</summary>
    public const string OpenSum = "open", OpenSetsSum = "open sets";

    /// <summary>A set of size s has a probability from 2^-s up to twice that. The last size is too small to split.</summary>
    public const int Sizes = 1000;

    /// <summary>The most halvings by which the threshold goes below the largest open set, whose parts may be many.</summary>
    private const int LongestDrop = 5;

    private int size = -1;
    private double nextSteps = WorkSteps.PerRound;

    /// <summary>The last round that finished.</summary>
    public DecompositionStrata? Last { get; private set; }

    public override double Due => Spent + nextSteps;

    public override bool IsExact => Last is { Open: 0 } || size == Sizes - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Size(double mass) => Math.Clamp(1023 - (int)(BitConverter.DoubleToInt64Bits(mass) >> 52), 0, Sizes - 1);

    public override RoundEnding Step(Session session)
    {
        var search = new DecompositionSearch(Level.Problem, Math.ScaleB(1, -size)) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, DecompositionSearch.Stage, search, DecompositionSearch.Start);
        var decided = tally.ReadChance();
        Prove(ReliabilityBounds.AtLeast(decided, Level.Error));
        if (ending != RoundEnding.Finished)
            return ending;

        double open = tally[OpenSum].ToDouble();
        Prove(ReliabilityBounds.Pessimistic(decided with { Fails = decided.Fails + open }, Level.Error));
        Prove(ReliabilityBounds.Optimistic(decided with { Works = decided.Works + open }, Level.Error));
        // With nothing open at the root, the demand is carried by the lowest states or not by the highest.
        if (Last is null && open == 0)
            Prove(ReliabilityBounds.Certain(decided.Works > 0));
        double largest = open > 0 ? LowerThreshold(tally) : 0;
        Last = new(search.Threshold, decided, open, largest, WorkSteps.Of(tally));
        return ending;
    }

    /// <summary>Chooses the next threshold, and returns the most probability that an open set has.</summary>
    private double LowerThreshold(Tally tally)
    {
        do
        {
            size++;
        }
        while (size < Sizes - 1 && Count(size) == 0);
        int largest = size;
        double sets = tally.Counts[DecompositionSearch.Sets], more = Count(size);
        while (more < 1.2 * sets && size < Math.Min(largest + LongestDrop, Sizes - 2))
            more += Count(++size);
        // The first round repairs no flow, so it says nothing of what that costs: a search through most of the network.
        nextSteps = (WorkSteps.Of(tally) * (1 + (more / sets))) + (sets == 1 ? 4 * more * Level.Problem.Links.Length : 0);
        return Math.ScaleB(2, -largest);

        double Count(int of) => tally[OpenSetsSum, of].ToDouble();
    }
}

/// <summary>A decomposition down to a threshold.</summary>
/// <param name="Open">The probability of the sets that it leaves open.</param>
/// <param name="Largest">The most probability that one of those has.</param>
/// <param name="Steps">What it takes to walk it.</param>
internal sealed record DecompositionStrata(double Threshold, Chance Decided, double Open, double Largest, double Steps);
