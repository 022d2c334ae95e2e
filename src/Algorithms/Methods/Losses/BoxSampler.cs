using Flowrel.Numerics;
using Flowrel.Problems;

namespace Flowrel.Methods.Losses;

/// <summary>Draws state vectors from the parts of boxes. For one thread.</summary>
/// <remarks>
/// No range depends on an undecided event, so those events are drawn with their own probabilities. The links are then independent.
/// </remarks>
internal sealed class BoxSampler(Problem problem)
{
    private readonly StateBoxDivision division = new(problem);
    private readonly StateSampler ownStates = StateSampler.Of(problem);
    private readonly StateSampler outcomes = new(Array.ConvertAll(problem.Events, cause => cause.Distribution()));

    /// <summary>The work that events have added so far.</summary>
    public long EventSteps { get; private set; }

    /// <summary>Draws a state for every link. Each link, and then each event, has its own place in the stream.</summary>
    public void Fill(StateBox box, int pivot, RandomStream random, Span<ushort> states)
    {
        StateBox part = division.Part(box, pivot);
        EventSteps += part.Outcomes.Length + (box.Pivots[pivot].IsEvent ? division.StepsPerOutcome : 0);
        for (int cause = 0; cause < part.Outcomes.Length; cause++)
        {
            if (part.Outcomes[cause] != StateBox.Undecided)
                continue;
            int outcome = outcomes.Draw(cause, random.Uniform(states.Length + cause));
            if (outcome == problem.Events[cause].Shares.Length)
                continue;
            part = division.Given(part, cause, outcome);
            EventSteps += division.StepsPerOutcome;
        }
        for (int link = 0; link < states.Length; link++)
        {
            double[] distribution = part.Distributions[link];
            states[link] = (ushort)(distribution == problem.Links[link].Probabilities
                ? ownStates.Draw(link, random.Uniform(link), part.Low[link], part.High[link])
                : new StateSampler([distribution]).Draw(0, random.Uniform(link), part.Low[link], part.High[link]));
        }
    }
}
