using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Samples crudely if a first round shows that failure is common, and turns to importance sampling if not.</summary>
internal sealed class AutoEstimator(Estimator crude, Func<LevelSamples, Estimator> startRareEvent) : Estimator(crude.Samples)
{
    /// <summary>From this Q up, crude sampling does well: a relative error of 1% takes at most half a million samples.</summary>
    public const double CommonUnreliability = 0.02;

    private Estimator? rareEvent;

    /// <summary>The method whose estimate is given.</summary>
    public Estimator Chosen => rareEvent?.Answer is null ? crude : rareEvent;

    public override ReliabilityAnswer? Answer => Chosen.Answer;

    public override double Spent => crude.Spent + (rareEvent?.Spent ?? 0);

    public override double SpentAfterNext => Current.SpentAfterNext;

    public override bool IsDone => Current.IsDone;

    /// <summary>The method that takes the next step.</summary>
    private Estimator Current => rareEvent ?? crude;

    public override RoundEnding Step(Session session)
    {
        bool isFirst = crude.Answer is null;
        RoundEnding ending = Current.Step(session);
        if (isFirst && !crude.IsDone && crude.Answer?.Value.Fails < CommonUnreliability)
            rareEvent = startRareEvent(Samples);
        LimitMessage = Current.LimitMessage;
        return ending;
    }
}
