namespace Flowrel.Analyses;

/// <summary>Sums up the rows of a study as they pass, in memory that does not grow with their number.</summary>
internal sealed class StudySummary(StudyQuestion question)
{
    /// <summary>As many of the worst rows, and of those with errors, as are worth a glance.</summary>
    private const int MostWorst = 20, MostErrors = 5;

    /// <summary>What stands for the method of a study in which no case was answered.</summary>
    private const string NoMethod = "none";

    private readonly List<StudyRow> worst = [];
    private readonly List<StudyRow> firstErrors = [];
    private readonly Dictionary<string, long> casesByMethod = [];
    private string commonestMethod = NoMethod;
    private Basis basis = Basis.Exact;
    private bool isUnchecked;
    private int errors;

    /// <summary>How many rows have passed.</summary>
    public int Rows { get; private set; }

    public void Add(StudyRow row)
    {
        Rows++;
        if (row.Error is not null)
        {
            errors++;
            if (firstErrors.Count < MostErrors)
                firstErrors.Add(row);
            return;
        }
        AnswerSummary answer = question.SummaryOf(row);
        basis = answer.Basis > basis ? answer.Basis : basis;
        isUnchecked |= answer.Unchecked;
        casesByMethod[answer.Method] = casesByMethod.GetValueOrDefault(answer.Method) + 1;
        if (casesByMethod[answer.Method] > casesByMethod.GetValueOrDefault(commonestMethod))
            commonestMethod = answer.Method;

        // Of rows that are equally bad, the earlier comes first.
        worst.Insert(worst.FindLastIndex(other => question.SummaryOf(other).Severity >= answer.Severity) + 1, row);
        if (worst.Count > MostWorst)
            worst.RemoveAt(MostWorst);
    }

    /// <summary>The result, without the list of rows.</summary>
    public StudyResult ToResult(CaseSeries series, long? seed) => new()
    {
        Method = commonestMethod,
        Ask = question.Name,
        Changes = Array.ConvertAll(series.Changes, field => field.Name),
        Count = series.Count,
        Finished = Rows,
        Errors = errors,
        Basis = basis,
        Unchecked = isUnchecked,
        Seed = basis == Basis.Samples ? seed : null,
        Worst = worst,
        FirstErrors = firstErrors,
    };
}
