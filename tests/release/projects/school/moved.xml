<!DOCTYPE school SYSTEM "school.dtd">
<!-- Student 7 has two addresses, which breaks a dependency. -->
<school>
<course cno="c1"><time>Mon</time><student_list>
<student><sno>7</sno><address><district>North</district><street>Elm</street></address></student>
</student_list></course>
<course cno="c2"><time>Tue</time><student_list>
<student><sno>7</sno><address><district>North</district><street>Oak</street></address></student>
</student_list></course>
</school>
