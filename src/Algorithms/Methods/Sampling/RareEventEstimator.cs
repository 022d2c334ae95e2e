using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates rare failures by whichever of two samplers proves cheaper on the network in hand.</summary>
/// <remarks>
/// <see cref="StratifiedEstimator"/> goes first, since it takes any network and often ends at once. It does poorly where a typical vector
/// has many links below their top, and there a <em>rival</em> that works from the cuts takes over. That is <see cref="CutDrawEstimator"/>,
/// or <see cref="TiltedEstimator"/> once the network has proved too wide for it. The one behind still gets some of the effort.
/// Nothing is tilted on a problem with events.
/// </remarks>
internal sealed class RareEventEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>Above this Q, the rival cannot gain enough.</summary>
    private const double RareUnreliability = 0.01;

    /// <summary>How many times more effort the leader gets, and how many times cheaper tilting must be, since it is unchecked.</summary>
    private const double Advantage = 4;

    /// <summary>How many times more effort draws from all cuts get while they lead. They need no second opinion.</summary>
    private const double LeadOfCuts = 16;

    /// <summary>While the stratified estimate has a larger relative error than this, the rival leads until it has one of its own.</summary>
    private const double VagueRelativeError = 0.3;

    /// <summary>Work too small to matter. The rival is not tried if stratifying ends within it, and a trial may take it.</summary>
    private const double FewSteps = WorkSteps.PerSecond / 4;

    private readonly StratifiedEstimator stratified = new(levelSamples);
    private readonly CutDrawEstimator cuts = new(levelSamples);
    private readonly TiltedEstimator tilted = new(levelSamples);

    public override ReliabilityAnswer? Answer => Chosen.Answer;

    /// <summary>The name of the sampler whose estimate is given.</summary>
    public string Sampler => Chosen switch
    {
        CutDrawEstimator => "cuts",
        TiltedEstimator => TiltedEstimator.Name,
        _ => "stratified",
    };

    public override double Spent => stratified.Spent + cuts.Spent + tilted.Spent;

    public override double SpentAfterNext => Spent - Next.Spent + Next.SpentAfterNext;

    public override bool IsDone => stratified.IsDone || (Chosen != stratified && Chosen.IsDone && GrowthNeeded <= 1);

    /// <summary>The stratified sampler if it has reached the goal, and otherwise the one with the narrower interval.</summary>
    private Estimator Chosen
    {
        get
        {
            // Until the tilted sampler has an estimate, that from the cuts stands in for it.
            Estimator rival = Rival.Answer is null ? cuts : Rival;
            return stratified.GrowthNeeded > 1 && rival.Answer?.Interval.Gap < stratified.Answer?.Interval.Gap ? rival : stratified;
        }
    }

    private Estimator Rival => cuts.IsTooWide && MayTilt ? tilted : cuts;

    private bool MayTilt => !Samples.Level.Problem.HasEvents && !tilted.IsRefutedBy(cuts.Answer) && !tilted.IsRefutedBy(stratified.Answer);

    /// <summary>The sampler that takes the next step.</summary>
    private Estimator Next
    {
        get
        {
            if (stratified.Answer is not { Value.Fails: < RareUnreliability } estimate || !MayRivalHelp)
                return stratified;
            Estimator rival = Rival;
            // Where samples are what is scarce, the rival must be tried before half of them are gone.
            if (Samples.Goal.Samples is not null && rival.Answer is null && rival.Spent < FewSteps && Samples.Left > Samples.Drawn)
                return rival;
            // A short trial costs little beside what stratifying still needs, and may spare nearly all of that.
            if (rival.Answer is null && rival.SpentAfterNext < Math.Min(FewSteps, StratifiedSteps / Advantage))
                return rival;
            bool isVague = rival.Answer is null && estimate.StandardError > VagueRelativeError * estimate.Value.Fails;
            bool isCheaper = (rival == tilted ? Advantage : 1) * Cost(rival) < Cost(stratified);
            double lead = rival == cuts && isCheaper ? LeadOfCuts : Advantage;
            double effortRatio = isVague || isCheaper ? lead : 1 / Advantage;
            return rival.SpentAfterNext < effortRatio * stratified.SpentAfterNext ? rival : stratified;
        }
    }

    /// <summary>About the work in which stratifying alone would reach the goal.</summary>
    private double StratifiedSteps => stratified.Spent * stratified.GrowthNeeded;

    private bool MayRivalHelp => StratifiedSteps >= FewSteps && Samples.Level.Problem.IsPlain && !Rival.IsDone;

    public override RoundEnding Step(Session session)
    {
        RoundEnding ending = Next.Step(session);
        LimitMessage = stratified.LimitMessage;
        return ending;
    }

    /// <summary>A number in proportion to the effort that a sampler would need for any given width of interval.</summary>
    private double Cost(Estimator sampler) => sampler.Answer is { } estimate
        ? Math.Pow(estimate.Interval.Gap / Math.Max(Answer!.Interval.FailsHigh, double.Epsilon), 2) * sampler.Spent
        : double.PositiveInfinity;
}
