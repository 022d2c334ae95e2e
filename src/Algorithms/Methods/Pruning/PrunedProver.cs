using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Pruning;

/// <summary>Bounds the reliability of a whole plain problem by a <see cref="PassSequence"/>.</summary>
/// <param name="wantedGap">Gives, from the bounds so far, the gap at which the caller would stop; 0 if there is none.</param>
internal sealed class PrunedProver(LevelState level, Func<ReliabilityBounds, double> wantedGap) : Prover(level)
{
    /// <summary>The name of the method.</summary>
    public const string Name = "pruned";

    /// <summary>Bounds allow for underflow, which leaves a smaller probability than this with fewer than twelve digits.</summary>
    private const double MinExactProbability = 1e-280;

    /// <summary>Until a pass has seen a failure, the goal is taken to be this share of the gap.</summary>
    private const double BlindGoal = 1e-4;

    /// <summary>A backward pass of about half a second.</summary>
    private const double CheapBackwardSteps = 5e7;

    private readonly PassSequence passes = new(level.Problem);

    public override double Spent => passes.Spent;

    public override double SpentAfterNext => Spent + passes.NextSteps(WantedDoubt);

    public override bool IsExact =>
        passes.Best?.Pass is { } pass && Smaller(pass) > MinExactProbability && pass.Doubt <= DoubtIfExact(pass);

    /// <summary>Whether it has finished a pass.</summary>
    public bool HasPass => passes.Best is not null;

    /// <summary>Whether its passes show that the width is no obstacle, so that narrowing the network would gain nothing.</summary>
    public bool IsNarrow => passes.OneSweep?.Backward.Steps <= CheapBackwardSteps;

    /// <summary>About the work of the pass that would reach the caller's gap; infinite while that is not known.</summary>
    public double StepsToGoal => passes.StepsFor(WantedDoubt > 0 ? WantedDoubt : BlindGoal * Level.Proven.Gap);

    /// <summary>About the work of the pass that would make the answer exact; infinite while that is not known.</summary>
    public double StepsToExact => passes.Best?.Pass is { } pass ? passes.StepsFor(DoubtIfExact(pass)) : double.PositiveInfinity;

    private double WantedDoubt => Math.Max(wantedGap(Level.Proven), passes.Best?.Pass is { } pass ? DoubtIfExact(pass) : 0);

    /// <summary>Whether it has found an order, and another prover's problem has the same arcs, so that it suits that too.</summary>
    public bool HasOrderFor(PrunedProver other)
    {
        Link[] own = Level.Problem.Links, others = other.Level.Problem.Links;
        bool isAlike = passes.Order is not null && own.Length == others.Length;
        for (int link = 0; isAlike && link < own.Length; link++)
            isAlike = own[link].Arcs.AsSpan().SequenceEqual(others[link].Arcs);
        return isAlike;
    }

    /// <summary>Spares itself the search for an order, before its first step. See <see cref="HasOrderFor"/>.</summary>
    public void TakeOrderOf(PrunedProver other) => passes.TakeOrderOf(other.passes);

    public override RoundEnding Step(Session session)
    {
        RoundEnding ending = passes.Step(WantedDoubt, Level.Proven, session);
        if (passes.Best?.Pass is { } pass)
        {
            Prove(pass.CertainOutcome(Level.Problem) is { } works
                ? ReliabilityBounds.Certain(works)
                : pass.Bounds(Level.ReadingError + PrunedSweep.RoundingErrorOf(Level.Problem)));
        }
        LimitMessage = passes.LimitMessage;
        return ending;
    }

    private static double Smaller(PrunedPass pass) => Math.Min(pass.Seen.Fails, pass.Seen.Works);

    private static double DoubtIfExact(PrunedPass pass) => Bases.ExactRelativeGap * Smaller(pass);
}
