using Flowrel.Execution;
using Flowrel.Methods.Pruning;
using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Shortfall;

/// <summary>Bounds Q and the mean shortfall of one plain problem by ever deeper passes of the pruned sweep.</summary>
internal sealed class ShortfallProver
{
    /// <summary>The first passes predict badly, so it goes on whatever they say until it has had this share of its steps.</summary>
    private const double TrialShare = 0.25;

    /// <summary>The same share where it already has its digits, and only seeks to be exact.</summary>
    private const double ExactTrialShare = 0.2;

    /// <summary>An exact answer is aimed at with room to spare, since both measures and both doubts must fit.</summary>
    private const double ExactGap = Bases.ExactRelativeGap / 4;

    /// <param name="problem">The shortfall is measured from its demand, so that must not have been rounded by a reduction.</param>
    /// <param name="readingError">The largest relative error in the problem's own probabilities.</param>
    public ShortfallProver(Problem problem, double readingError)
    {
        double error = readingError + PrunedSweep.RoundingErrorOf(problem);
        Passes = new(problem, forShortfall: true) { Passed = pass => Bounds = Bounds.Intersect(AdequacyBounds.Of(pass, error)) };
    }

    /// <summary>Its passes, whose order and depths also suit problems with the same links.</summary>
    public PassSequence Passes { get; }

    public AdequacyBounds Bounds { get; private set; } = AdequacyBounds.Unknown;

    /// <summary>About the work of the pass that would make the answer exact; infinite while that is not known.</summary>
    public double StepsToExact => Passes.StepsFor(WantedDoubt(ExactGap));

    /// <summary>Runs trials until one gives a first pass, or until they have had their share of so many steps.</summary>
    public RoundEnding FindOrder(double maxSteps, Session session)
    {
        while (Passes is { Model: null, LimitMessage: null })
        {
            if (Passes.Spent > 0 && Passes.Spent + Passes.NextSteps(0) > TrialShare * maxSteps)
                break;
            if (Passes.Step(0, Bounds.Loss, session) is (RoundEnding.OutOfTime or RoundEnding.Cancelled) and var ending)
                return ending;
        }
        return RoundEnding.Finished;
    }

    /// <summary>Runs passes until each gap is at most a share of its value, or until that is out of reach.</summary>
    /// <param name="maxSteps">It gives up once the pass that would reach the gap is expected to take more than this.</param>
    public RoundEnding Prove(double relativeGap, double maxSteps, Session session) =>
        Run(relativeGap, maxSteps, TrialShare * maxSteps, session);

    /// <summary>Goes on towards an exact answer while its pass is expected to take no more than so many steps.</summary>
    public RoundEnding MakeExact(double maxSteps, Session session) => Run(ExactGap, maxSteps, ExactTrialShare * maxSteps, session);

    private RoundEnding Run(double relativeGap, double maxSteps, double trialSteps, Session session)
    {
        while (!Bounds.IsWithin(relativeGap) && Passes.LimitMessage is null)
        {
            double doubt = WantedDoubt(Math.Max(relativeGap, ExactGap));
            if (Passes.Spent > 0 && Passes.StepsFor(doubt) > maxSteps && Passes.Spent + Passes.NextSteps(doubt) > trialSteps)
                break;
            double progress = Math.Clamp(Math.Log(Bounds.Loss.RelativeGap + double.Epsilon) / Math.Log(relativeGap), 0, 1);
            RoundEnding ending = Passes.Step(doubt, Bounds.Loss, session.Part(progress, progress));
            if (ending is RoundEnding.OutOfTime or RoundEnding.Cancelled)
                return ending;
        }
        return RoundEnding.Finished;
    }

    /// <summary>The doubt of a pass that would reach a gap. Until a failure is seen, upper bounds stand in for the values.</summary>
    private double WantedDoubt(double relativeGap)
    {
        ReliabilityBounds loss = Bounds.Loss;
        double works = loss.WorksLow > 0 ? loss.WorksLow : relativeGap * loss.WorksHigh;
        double fails = loss.FailsLow > 0 ? loss.FailsLow : relativeGap * loss.FailsHigh;
        double share = Bounds.ShareLow > 0 ? Bounds.ShareLow : relativeGap * Bounds.ShareHigh;
        return relativeGap * Math.Min(loss.Gap == 0 ? 1 : Math.Min(works, fails), share / Passes.ShortfallScale!.Value);
    }
}
