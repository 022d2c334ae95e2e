using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;

namespace Flowrel.Methods.Pruning;

/// <summary>Bounds the reliability of a whole plain problem by a <see cref="PassSequence"/>.</summary>
/// <param name="wantedGap">Gives, from the bounds so far, the gap at which the caller would stop; 0 if there is none.</param>
internal sealed class PrunedProver(LevelState level, Func<ReliabilityBounds, double> wantedGap) : Prover(level)
{
    /// <summary>The name of the method.</summary>
    public const string Name = "pruned";

    /// <summary>
    /// The doubt that leaves an answer exact, as a share of the smaller of R and Q. It is a tenth of what counts as exact, so that the
    /// twelve digits which a table shows are all right.
    /// </summary>
    private const double ExactDoubt = 1e-13;

    private readonly PassSequence passes = new(level.Problem);

    public override double Spent => passes.Spent;

    public override double SpentAfterNext => Spent + passes.NextSteps(WantedDoubt);

    public override bool IsExact => passes.Best?.Pass is { } pass && pass.Doubt <= DoubtIfExact(pass);

    /// <summary>Whether it has finished a pass, which shows that the problem is not too wide.</summary>
    public bool HasPass => passes.Best is not null;

    /// <summary>About the work of the pass that would reach the caller's gap; infinite while that is not known.</summary>
    public double StepsToGoal => passes.StepsFor(WantedDoubt);

    /// <summary>About the work of the pass that would make the answer exact; infinite while that is not known.</summary>
    public double StepsToExact => passes.Best?.Pass is { } pass ? passes.StepsFor(DoubtIfExact(pass)) : double.PositiveInfinity;

    private double WantedDoubt => Math.Max(wantedGap(Level.Proven), passes.Best?.Pass is { } pass ? DoubtIfExact(pass) : 0);

    public override RoundEnding Step(Session session)
    {
        RoundEnding ending = passes.Step(WantedDoubt, Level.Proven, session);
        if (passes.Best?.Pass is { } pass)
            Prove(pass.Bounds(Level.Error + PrunedSweep.RoundingErrorOf(Level.Problem)));
        LimitMessage = passes.LimitMessage;
        return ending;
    }

    private static double DoubtIfExact(PrunedPass pass) => ExactDoubt * Math.Min(pass.Seen.Fails, pass.Seen.Works);
}
