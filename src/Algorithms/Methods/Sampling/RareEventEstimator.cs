using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates rare failures by whichever of two unbiased samplers proves cheaper on the network in hand.</summary>
/// <remarks>
/// <see cref="StratifiedEstimator"/> is preferred, since its interval needs no assumption. It does poorly where a typical vector has
/// many links below their top, and there <see cref="TiltedEstimator"/> takes over. The one behind still gets a fifth of the effort.
/// </remarks>
internal sealed class RareEventEstimator(LevelSamples levelSamples) : Estimator(levelSamples)
{
    /// <summary>Above this Q, tilting cannot gain enough.</summary>
    private const double RareUnreliability = 0.01;

    /// <summary>How many times cheaper tilting must be to lead, and how many times more effort the leader gets.</summary>
    private const double Advantage = 4;

    /// <summary>While the stratified estimate has a larger relative error than this, tilting leads until it has one of its own.</summary>
    private const double VagueRelativeError = 0.3;

    /// <summary>Work too small to matter. Tilting is not tried if stratifying will finish within it, and a trial may take it.</summary>
    private const double FewSteps = WorkSteps.PerSecond / 4;

    private readonly StratifiedEstimator stratified = new(levelSamples);
    private readonly TiltedEstimator tilted = new(levelSamples);

    public override ReliabilityAnswer? Answer => Chosen.Answer;

    /// <summary>The name of the sampler whose estimate is given.</summary>
    public string Sampler => Chosen == tilted ? "tilted" : "stratified";

    public override double Spent => stratified.Spent + tilted.Spent;

    public override double SpentAfterNext => Spent - Next.Spent + Next.SpentAfterNext;

    public override bool IsDone => stratified.IsDone || (Chosen == tilted && tilted.IsDone && GrowthNeeded <= 1);

    /// <summary>The stratified sampler if it has reached the goal, and otherwise the one with the narrower interval.</summary>
    private Estimator Chosen =>
        stratified.GrowthNeeded > 1 && tilted.Answer?.Interval.Gap < stratified.Answer?.Interval.Gap ? tilted : stratified;

    /// <summary>The sampler that takes the next step.</summary>
    private Estimator Next
    {
        get
        {
            if (stratified.Answer is not { Value.Fails: < RareUnreliability } estimate || !MayTiltingHelp)
                return stratified;
            // Where samples are what is scarce, tilting must be tried before half of them are gone.
            if (Samples.Goal.Samples is not null && tilted.Answer is null && tilted.Spent < FewSteps && Samples.Left > Samples.Drawn)
                return tilted;
            bool isVague = tilted.Answer is null && estimate.StandardError > VagueRelativeError * estimate.Value.Fails;
            double effortRatio = isVague || Advantage * Cost(tilted) < Cost(stratified) ? Advantage : 1 / Advantage;
            return tilted.SpentAfterNext < effortRatio * stratified.SpentAfterNext ? tilted : stratified;
        }
    }

    private bool MayTiltingHelp
    {
        get
        {
            bool stratifiedEndsSoon = stratified.Spent * stratified.GrowthNeeded < FewSteps;
            return !stratifiedEndsSoon && !tilted.IsDone && TiltedEstimator.Takes(Samples.Level.Problem.Features);
        }
    }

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
