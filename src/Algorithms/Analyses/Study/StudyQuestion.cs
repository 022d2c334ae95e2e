using Flowrel.Execution;

namespace Flowrel.Analyses;

/// <summary>What the summary of a study needs to know of an answer.</summary>
/// <param name="Severity">The higher, the worse the case.</param>
internal sealed record AnswerSummary(string Method, Basis Basis, bool Unchecked, double Severity);

/// <summary>A question that a study can ask: how a case becomes that analysis's own request, and its result a row.</summary>
internal abstract class StudyQuestion(string name)
{
    public static readonly StudyQuestion Reliability = new ReliabilityQuestion();
    public static readonly StudyQuestion Adequacy = new AdequacyQuestion();
    public static readonly StudyQuestion Guarantee = new GuaranteeQuestion();

    private static readonly StudyQuestion[] All = [Reliability, Adequacy, Guarantee];

    public static string[] Names => Array.ConvertAll(All, question => question.Name);

    public string Name => name;

    public MethodTable Methods => NewRequest(new StudyRequest()).Methods;

    /// <param name="ask">Null for reliability.</param>
    public static StudyQuestion Named(string? ask) =>
        Array.Find(All, question => question.Name == (ask ?? Reliability.Name)) ?? throw new InputException(
            $"--ask \"{ask}\" is not known.{Spelling.Suggest(ask!, Names)} Choose from {string.Join(", ", Names)}.");

    /// <summary>The request of a case that changes nothing.</summary>
    public Request RequestOf(StudyRequest study) => NewRequest(study) with
    {
        Demands = study.Demands,
        Commodities = study.Commodities,
        Scale = study.Scale,
        Budget = study.Budget,
        Given = study.Given,
        Method = study.Method,
        Threads = study.Threads,
        Memory = study.Memory,
        Time = study.Time,
    };

    /// <summary>Throws if a case's request is wrong, by itself or as a case.</summary>
    public virtual void Check(Network network, Request request) => request.Check(network);

    public abstract StudyRow RowOf(StudyCase change, Result result);

    /// <param name="row">It has no error.</param>
    public abstract AnswerSummary SummaryOf(StudyRow row);

    /// <summary>A request of the question's kind, with the settings that not every request has.</summary>
    protected abstract Request NewRequest(StudyRequest study);

    private sealed class ReliabilityQuestion() : StudyQuestion("reliability")
    {
        public override void Check(Network network, Request request)
        {
            request.Check(network);
            SingleDemand.Check("a study", network, request);
        }

        public override StudyRow RowOf(StudyCase change, Result result) =>
            new(change) { Reliability = ((ReliabilityResult)result).Levels[0] with { Method = result.Method } };

        public override AnswerSummary SummaryOf(StudyRow row)
        {
            ReliabilityLevel level = row.Reliability!;
            return new(level.Method!, level.Basis, level.Unchecked, level.Unreliability);
        }

        protected override Request NewRequest(StudyRequest study) => new ReliabilityRequest { Seed = study.Seed, Digits = study.Digits };
    }

    private sealed class AdequacyQuestion() : StudyQuestion("adequacy")
    {
        public override StudyRow RowOf(StudyCase change, Result result) => new(change) { Adequacy = (AdequacyResult)result };

        public override AnswerSummary SummaryOf(StudyRow row)
        {
            AdequacyResult answer = row.Adequacy!;
            return new(answer.Method, answer.Basis, answer.Unchecked, answer.Shortfall);
        }

        protected override Request NewRequest(StudyRequest study) =>
            new AdequacyRequest { Samples = study.Samples, Seed = study.Seed, Digits = study.Digits };
    }

    private sealed class GuaranteeQuestion() : StudyQuestion("guarantee")
    {
        public override StudyRow RowOf(StudyCase change, Result result) => new(change) { Guarantee = (GuaranteeResult)result };

        public override AnswerSummary SummaryOf(StudyRow row)
        {
            GuaranteeResult answer = row.Guarantee!;
            double load = answer.Demand is { } demand ? (double)(answer.Scale ?? demand.Amounts[0]) : double.PositiveInfinity;
            return new(answer.Method, answer.Basis, answer.Unchecked, -load);
        }

        protected override Request NewRequest(StudyRequest study) =>
            new GuaranteeRequest { Target = study.Target, Seed = study.Seed, Digits = study.Digits };
    }
}
