using Flowrel.Execution;
using Flowrel.Methods.Refining;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Bounds;

/// <summary>Bounds Q from below by the likeliest cut, and from above by the sum over the cuts of the links near one flow.</summary>
/// <remarks>
/// Failures that several cuts share count several times in <see cref="CutSum"/>, so these bounds do not close. But they are cheap
/// where the network is long or the demand is many units, which is where the others are slow to say anything.
/// </remarks>
internal sealed class CutSumProver(LevelState level) : Prover(level)
{
    /// <summary>A few hundredths of a second, so that a first bound comes at once.</summary>
    private const double MinFirstEffort = 3e6;

    private double effort = FirstEffort(level, MinFirstEffort);
    private int radius;
    private bool finished;

    public override double SpentAfterNext => Spent + effort;

    public override bool IsDone => finished || LimitMessage is not null;

    public override RoundEnding Step(Session session)
    {
        var search = new CutSumSearch(Level.Problem, radius, effort) { Known = Level.Proven };
        (RoundEnding ending, Tally tally, _) = Run(session, "summing over the cuts", search);
        if (ending != RoundEnding.Finished)
            return ending;
        radius = (int)tally[CutSumSearch.RadiusName].ToInteger();
        finished = tally[CutSumSearch.FinalName].ToDouble() > 0;
        var found = ReliabilityBounds.OnUnreliability(tally[CutSumSearch.LowName].ToDouble(), tally[CutSumSearch.HighName].ToDouble());
        Prove(found.Widened(Level.Error + tally[RoundingError.TallyName].ToDouble()));
        effort = NextEffort(effort);
        return ending;
    }
}
