using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Samples crudely if a first round shows that failure is common, and by importance if not.</summary>
internal sealed class AutoEstimator(LevelSamples survey) : Estimator(survey)
{
    /// <summary>From this Q up, plain samples do well.</summary>
    public const double Common = 0.02;

    private readonly CrudeEstimator crude = new(survey);
    private RareEventEstimator? importance;

    /// <summary>The method whose estimate is given.</summary>
    public Estimator Chosen => importance?.Answer is null ? crude : importance;

    public override ReliabilityAnswer? Answer => Chosen.Answer;

    public override double Spent => crude.Spent + (importance?.Spent ?? 0);

    public override double Due => Current.Due;

    public override bool IsDone => Current.IsDone;

    private Estimator Current => importance ?? (Estimator)crude;

    public override RoundEnding Step(Session session)
    {
        bool first = crude.Answer is null;
        RoundEnding ending = Current.Step(session);
        if (first && !crude.IsDone && crude.Answer?.Value.Fails < Common)
            importance = new(Survey);
        Limit = Current.Limit;
        return ending;
    }
}
