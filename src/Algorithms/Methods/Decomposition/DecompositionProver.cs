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
/// With events, the cases above the threshold are the first sets, and all the others are open.
/// </remarks>
internal class DecompositionProver(LevelState level) : Prover(level)
{
    /// <summary>The names in a tally of the probability left open, and of the number of open sets in each size class.</summary>
    public const string OpenSum = "open", OpenSetsSum = "open sets";

    /// <summary>
    /// A set in size class s has a probability from 2^-s up to twice that. The last class, near the smallest normal double, is too
    /// small to split.
    /// </summary>
    public const int SizeClasses = 1000;

    /// <summary>The most halvings by which the threshold goes below the largest open set, whose parts may be many.</summary>
    private const int MaxHalvingsPerRound = 5;

    /// <summary>
    /// The next round splits about so many open sets for each set that the last one decided. With their own parts, that makes it
    /// about three times as long.
    /// </summary>
    private const double NewSetsPerSet = 1.2;

    /// <summary>
    /// The first round repairs no flow, so it says nothing of what that costs. A repair is taken to search most of the network, at so
    /// many steps for each link.
    /// </summary>
    private const int RepairStepsPerLink = 4;

    /// <summary>The layout of a double, from which a size class is read.</summary>
    private const int ExponentBias = 1023, MantissaBits = 52;

    /// <summary>The last size class that the next round splits. The first round, at -1, splits only the root.</summary>
    private int thresholdClass = -1;
    private double nextSteps = WorkSteps.PerRound;

    /// <summary>The last round that finished.</summary>
    public DecompositionStrata? LastRound { get; private set; }

    /// <summary>The largest relative error that rounding brings into its sums.</summary>
    public virtual double Error => Level.Error;

    public override double SpentAfterNext => Spent + nextSteps;

    public override bool IsExact => LastRound is { Open: 0 } || thresholdClass == SizeClasses - 1;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int SizeClass(double mass) =>
        Math.Clamp(ExponentBias - (int)(BitConverter.DoubleToInt64Bits(mass) >> MantissaBits), 0, SizeClasses - 1);

    public override RoundEnding Step(Session session)
    {
        double threshold = Math.ScaleB(1, -thresholdClass);
        (RoundEnding ending, Tally tally, _) = RunRound(threshold, session);
        var decided = tally.ReadChance();
        Prove(ReliabilityBounds.AtLeast(decided, Error));
        if (ending != RoundEnding.Finished)
            return ending;

        double open = (tally[OpenSum] + tally[ConditionedSearch.UnlistedSum]).ToDouble();
        Prove(ReliabilityBounds.Pessimistic(decided with { Fails = decided.Fails + open }, Error));
        Prove(ReliabilityBounds.Optimistic(decided with { Works = decided.Works + open }, Error));
        // With nothing open at the root, the demand is carried by the lowest states or not by the highest.
        if (LastRound is null && open == 0)
            Prove(ReliabilityBounds.Certain(decided.Works > 0));
        double largest = open > 0 ? LowerThreshold(tally) : 0;
        LastRound = new(threshold, decided, open, largest, WorkSteps.Of(tally));
        return ending;
    }

    protected virtual RoundOutcome RunRound(double threshold, Session session)
    {
        const string Stage = DecompositionSearch.Stage;
        return Level.Problem.HasEvents
            ? Run(session, Stage, new DecompositionCaseSearch(Level.Problem, threshold) { Known = Level.Proven })
            : Run(session, Stage, new DecompositionSearch(Level.Problem, threshold) { Known = Level.Proven }, DecompositionSearch.Start);
    }

    /// <summary>Chooses the next threshold, and returns the most probability that an open set has.</summary>
    private double LowerThreshold(Tally tally)
    {
        // How the probability of the unlisted cases is divided is not known. They are taken to lie just below the threshold.
        int unlistedClass = thresholdClass + 1;
        double unlistedSets = Math.ScaleB(tally[ConditionedSearch.UnlistedSum].ToDouble(), unlistedClass);
        do
        {
            thresholdClass++;
        }
        while (thresholdClass < SizeClasses - 1 && OpenSetsIn(thresholdClass) == 0);
        int largestOpenClass = thresholdClass;
        int lastClassAllowed = Math.Min(largestOpenClass + MaxHalvingsPerRound, SizeClasses - 2);
        double sets = Math.Max(1, tally.Counts.GetValueOrDefault(DecompositionSearch.Sets));
        double newSets = OpenSetsIn(thresholdClass);
        while (newSets < NewSetsPerSet * sets && thresholdClass < lastClassAllowed)
        {
            thresholdClass++;
            newSets += OpenSetsIn(thresholdClass);
        }
        double firstRepairs = sets == 1 ? RepairStepsPerLink * newSets * Level.Problem.Links.Length : 0;
        nextSteps = (WorkSteps.Of(tally) * (1 + (newSets / sets))) + firstRepairs;
        return Math.ScaleB(2, -largestOpenClass);

        double OpenSetsIn(int sizeClass) => tally[OpenSetsSum, sizeClass].ToDouble() + (sizeClass == unlistedClass ? unlistedSets : 0);
    }
}

/// <summary>A decomposition down to a threshold.</summary>
/// <param name="Decided">The probabilities of the sets that are known to work and to fail.</param>
/// <param name="Open">The probability of the sets that it leaves open.</param>
/// <param name="Largest">The most probability that one of those has.</param>
/// <param name="Steps">The work of walking it once.</param>
internal sealed record DecompositionStrata(double Threshold, Chance Decided, double Open, double Largest, double Steps);
