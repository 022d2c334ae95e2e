using Flowrel.Execution;
using Flowrel.Numerics;

namespace Flowrel.Methods.Sampling;

/// <summary>Estimates rare failures by whichever of two unbiased samplers proves cheaper on the network in hand.</summary>
/// <remarks>
/// <see cref="StratifiedEstimator"/> is preferred, since its interval needs no assumption. It fades where a typical vector has many
/// links below their top, and there <see cref="TiltedEstimator"/> takes over. The one behind still gets a fifth of the effort.
/// </remarks>
internal sealed class RareEventEstimator(LevelSamples survey) : Estimator(survey)
{
    /// <summary>Above this Q, tilting cannot gain enough.</summary>
    private const double Rare = 0.01;

    /// <summary>How many times cheaper tilting must be to lead, and how many times more effort the leader gets.</summary>
    private const double Advantage = 4;

    /// <summary>While the stratified estimate has a larger relative error than this, tilting leads until it has one of its own.</summary>
    private const double Vague = 0.3;

    private readonly StratifiedEstimator stratified = new(survey);
    private readonly TiltedEstimator tilted = new(survey);

    public override ReliabilityAnswer? Answer => Closest.Answer;

    /// <summary>The sampler whose estimate is given.</summary>
    public string Sampler => Closest == tilted ? "tilted" : "stratified";

    public override double Spent => stratified.Spent + tilted.Spent;

    public override double Due => Spent - Next.Spent + Next.Due;

    public override bool IsDone => stratified.IsDone || (Closest == tilted && tilted.IsDone && Survey.Goal.Shortfall(Answer) <= 1);

    private Estimator Closest =>
        Survey.Goal.Shortfall(stratified.Answer) > 1 && tilted.Answer?.Interval.Gap < stratified.Answer?.Interval.Gap ? tilted : stratified;

    private Estimator Next
    {
        get
        {
            bool soon = stratified.Spent * Survey.Goal.Shortfall(stratified.Answer) < WorkSteps.PerSecond / 4;
            if (stratified.Answer is not { Value.Fails: < Rare } || soon || tilted.IsDone || !Survey.Level.Problem.IsPlain)
                return stratified;
            // Where samples are what is scarce, tilting must be tried before they are gone.
            if (Survey.Goal.Samples is not null && tilted.Answer is null && tilted.Spent < WorkSteps.PerSecond / 4 && Survey.Left > Survey.Drawn)
                return tilted;
            bool lost = tilted.Answer is null && stratified.Answer.StandardError > Vague * stratified.Answer.Value.Fails;
            double lead = lost || Advantage * Cost(tilted) < Cost(stratified) ? Advantage : 1 / Advantage;
            return tilted.Due < lead * stratified.Due ? tilted : stratified;
        }
    }

    public override RoundEnding Step(Session session)
    {
        RoundEnding ending = Next.Step(session);
        Limit = stratified.Limit;
        return ending;
    }

    /// <summary>In proportion to the effort that any given width of interval would take.</summary>
    private double Cost(Estimator sampler) => sampler.Answer is { } best
        ? Math.Pow(best.Interval.Gap / Math.Max(Answer!.Interval.FailsHigh, double.Epsilon), 2) * sampler.Spent
        : double.PositiveInfinity;
}
